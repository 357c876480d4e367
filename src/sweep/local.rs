//! A sweep on this machine: one worker for each device.

use std::fs::{File, TryLockError};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use anyhow::Result;

use super::task::task_file;
use super::{Overview, Task};
use crate::error::STOPPED_STATUS;
use crate::stop::Stop;
use crate::store::TASKS;
use crate::store::outputs::Status;

/// Each worker holds a shared lock on this file in tasks/, for as long as it lives.
const WORKERS_LOCK: &str = ".workers";

/// Each worker's `--device`; `None` leaves the task its own.
pub type Workers = Vec<Option<String>>;

fn workers_lock(root: &Path) -> std::io::Result<File> {
    let file = root.join(TASKS).join(WORKERS_LOCK);
    File::options().create(true).read(true).write(true).truncate(false).open(file)
}

/// The workers of a sweep that was killed still save their runs, and the next must wait for that.
pub fn wait_for_earlier_workers(root: &Path) {
    let Ok(lock) = workers_lock(root) else { return };
    if matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
        log::info!("Waiting for the workers of an earlier command to save their runs.");
        drop(lock.lock());
    }
}

/// Makes this process a worker that a later sweep will wait for, until the result is dropped. It
/// fails if its own sweep is gone, as a later one may then have stopped waiting.
pub fn enlist(root: &Path) -> Result<File> {
    let lock = workers_lock(root)?;
    // A file system may have no locks, and `Folder::claim` has then said so.
    drop(lock.lock_shared());
    // Only a live sweep reads this pipe.
    writeln!(std::io::stderr())?;
    Ok(lock)
}

/// Returns each task's status, in order. A task that never began counts as stopped.
pub fn run(
    program: &[String],
    root: &Path,
    tasks: &[&Task],
    workers: &Workers,
    stop: &Stop,
    overview: &mut Overview,
) -> Vec<Status> {
    let next = AtomicUsize::new(0);
    let threads = (rayon::current_num_threads() / workers.len()).max(1);
    let work = |device: &Option<String>, ends: Sender<(usize, Status)>| {
        while !stop.is_due() {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(task) = tasks.get(index) else { break };
            log::info!("Run {} of {}: {}", index + 1, tasks.len(), task.name);
            let status = run_task(program, root, task, device.as_deref(), threads, stop)
                .unwrap_or_else(|error| {
                    log::warn!("{} could not be started: {error:#}", task.name);
                    Status::Failed
                });
            ends.send((index, status)).expect("the receiver outlives the workers");
        }
    };
    let mut statuses = vec![Status::Stopped; tasks.len()];
    let (sender, ends) = mpsc::channel();
    std::thread::scope(|scope| {
        for (device, sender) in workers.iter().zip(std::iter::repeat_n(sender, workers.len())) {
            scope.spawn(|| work(device, sender));
        }
        loop {
            overview.refresh(None);
            match ends.recv_timeout(Duration::from_millis(250)) {
                Ok((index, status)) => {
                    statuses[index] = status;
                    overview.record_end(&tasks[index].name, status);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
    });
    statuses
}

fn run_task(
    program: &[String],
    root: &Path,
    task: &Task,
    device: Option<&str>,
    threads: usize,
    stop: &Stop,
) -> Result<Status> {
    let seconds_left = stop.seconds_left();
    let mut child = Command::new(&program[0])
        .args(&program[1..])
        .args(["task", "--until-input-closes"])
        .args(device.map(|device| format!("--device={device}")))
        // The sweep stops the run itself. The limit is passed on so that the run can show it.
        .args(seconds_left.is_finite().then(|| format!("--max-wall-time={seconds_left}")))
        .arg("--")
        .arg(task_file(root, &task.name))
        .env("RAYON_NUM_THREADS", threads.to_string())
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()?;
    let mut lifeline = child.stdin.take();
    let messages = child.stderr.take();
    std::thread::scope(|scope| {
        let lines = messages
            .into_iter()
            .flat_map(|messages| BufReader::new(messages).lines().map_while(Result::ok))
            .filter(|line| !line.is_empty());
        scope.spawn(|| lines.for_each(|line| log::info!("  {}: {line}", task.name)));
        loop {
            if stop.is_due() {
                drop(lifeline.take());
            }
            match child.try_wait()?.map(|status| status.code()) {
                None => std::thread::sleep(Duration::from_millis(20)),
                Some(Some(0)) => return Ok(Status::Finished),
                Some(Some(code)) if code == i32::from(STOPPED_STATUS) => {
                    return Ok(Status::Stopped);
                }
                // The signal that stops the sweep may reach a task before it listens.
                Some(None) if stop.is_due() => return Ok(Status::Stopped),
                Some(_) => return Ok(Status::Failed),
            }
        }
    })
}
