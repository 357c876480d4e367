//! Running the library's work for Python: on a thread of its own and without the GIL, while the
//! caller's thread passes on its messages and listens for Ctrl-C.

use std::cell::RefCell;
use std::ffi::CString;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use log::Level;
use pyo3::exceptions::{PyRuntimeError, PyUserWarning, PyValueError};
use pyo3::prelude::*;

use super::signals::{self, Deferral};
use crate::commands::Frontend;
use crate::contain::contain_panic;
use crate::error::BadInput;
use crate::stop::Stop;

const POLL: Duration = Duration::from_millis(50);
const REDRAW: Duration = Duration::from_millis(250);
/// The work gets as large a stack as the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

enum Message {
    Warning(String),
    Line(String),
    Progress(String),
}

thread_local! {
    static CALLER: RefCell<Option<Sender<Message>>> = const { RefCell::new(None) };
}

fn send(message: Message) {
    CALLER.with_borrow(|caller| drop(caller.as_ref().map(|caller| caller.send(message))));
}

struct ToCaller;

impl log::Log for ToCaller {
    fn enabled(&self, about: &log::Metadata) -> bool {
        about.target().starts_with("kraichnan_gpu")
    }

    fn log(&self, record: &log::Record) {
        if self.enabled(record.metadata()) {
            let kind = if record.level() <= Level::Warn { Message::Warning } else { Message::Line };
            send(kind(record.args().to_string()));
        }
    }

    fn flush(&self) {}
}

/// One call from Python, as a front end.
pub struct Call {
    /// It is due once the caller has been interrupted.
    pub stop: Stop,
}

impl Frontend for Call {
    fn print(&self, result: &str) {
        send(Message::Line(result.to_owned()));
    }

    fn progress_bar(&self) -> Box<dyn FnMut(f64, String)> {
        Box::new(|_, line| send(Message::Progress(line)))
    }

    fn listen(&self, max_wall_time: Option<f64>) -> anyhow::Result<Stop> {
        Ok(self.stop.within(max_wall_time))
    }
}

/// The process that first did more than read. A fork has none of its threads, nor its GPU.
static OWNER: OnceLock<u32> = OnceLock::new();

pub fn is_forked() -> bool {
    OWNER.get().is_some_and(|&owner| owner != std::process::id())
}

fn claim_process() -> PyResult<()> {
    if is_forked() {
        return Err(PyRuntimeError::new_err(
            "kraichnan_gpu was in use when this process was forked, and its threads and GPU do not \
             survive that. Use multiprocessing.get_context(\"spawn\")",
        ));
    }
    OWNER.get_or_init(std::process::id);
    Ok(())
}

/// The threads that may be inside a GPU driver, each with the way to stop it.
static AT_THE_DEVICE: Mutex<Vec<(Stop, JoinHandle<()>)>> = Mutex::new(Vec::new());

/// Stops those threads, and waits for them. A driver that is unloaded under one crashes the
/// process.
pub fn finish_work() {
    if !is_forked() {
        let threads =
            std::mem::take(&mut *AT_THE_DEVICE.lock().unwrap_or_else(PoisonError::into_inner));
        threads.iter().for_each(|(stop, _)| stop.ask());
        threads.into_iter().for_each(|(_, thread)| drop(thread.join()));
    }
}

/// Python's standard error, with one line of progress that is drawn over.
struct Screen {
    shown: bool,
    progress_width: usize,
    drawn: Instant,
}

impl Screen {
    fn show(&mut self, py: Python, message: Message) -> PyResult<()> {
        let width = self.progress_width;
        let text = match message {
            Message::Warning(text) => {
                let text = CString::new(text.replace('\0', ""))?;
                return PyErr::warn(py, &py.get_type::<PyUserWarning>(), &text, 2);
            }
            Message::Line(line) => {
                self.progress_width = 0;
                if width > 0 { format!("\r{:width$}\r{line}\n", "") } else { line + "\n" }
            }
            Message::Progress(_) if self.drawn.elapsed() < REDRAW => return Ok(()),
            Message::Progress(line) => {
                (self.drawn, self.progress_width) = (Instant::now(), line.chars().count());
                format!("\r{line:width$}")
            }
        };
        let stream = py.import("sys")?.getattr("stderr")?;
        if self.shown && !stream.is_none() {
            stream.call_method1("write", (text,))?;
            stream.call_method0("flush")?;
        }
        Ok(())
    }
}

/// The kinds of work, which differ in what Ctrl-C, other signals and a fork mean for them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Work {
    /// It reads files on one thread, which a forked process can do too.
    Reading,
    /// It has nothing to save. On Ctrl-C the call returns at once, and the work ends by itself.
    Computing,
    /// Like `Computing`, but the process may not exit before the work has ended.
    OpeningDevice,
    /// On Ctrl-C the call waits for it to reach a whole step, unless Ctrl-C comes again.
    Stepping,
    /// Like `Stepping`, and the work is saved before SIGTERM, SIGUSR1 or SIGHUP ends the process.
    Running,
}

pub fn work<T: Send + 'static>(
    py: Python,
    progress: bool,
    kind: Work,
    work: impl FnOnce(&Call) -> anyhow::Result<T> + Send + 'static,
) -> PyResult<T> {
    if kind != Work::Reading {
        claim_process()?;
    }
    if log::set_logger(&ToCaller).is_ok() {
        log::set_max_level(log::LevelFilter::Info);
    }
    let deferral = (kind == Work::Running).then(Deferral::begin);
    let (sender, receiver) = mpsc::channel();
    let (result_sender, result) = mpsc::channel();
    let receiver = Mutex::new(receiver);
    let stop = Stop::default();
    let call = Call { stop: stop.clone() };
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        CALLER.set(Some(sender));
        // If the caller has left, the result is dropped here, with any device that it holds.
        drop(result_sender.send(contain_panic(|| work(&call))));
        CALLER.set(None);
    })?;
    if !matches!(kind, Work::Reading | Work::Computing) {
        let mut threads = AT_THE_DEVICE.lock().unwrap_or_else(PoisonError::into_inner);
        threads.retain(|(_, thread)| !thread.is_finished());
        threads.push((stop.clone(), thread));
    }
    let waits = matches!(kind, Work::Stepping | Work::Running);
    let mut screen = Screen { shown: progress, progress_width: 0, drawn: Instant::now() };
    let mut raised = None;
    loop {
        let next = || receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(POLL);
        let shown = match py.detach(next) {
            Ok(message) => screen.show(py, message),
            Err(RecvTimeoutError::Timeout) => Ok(()),
            Err(RecvTimeoutError::Disconnected) => break,
        };
        if deferral.is_some() && signals::is_pending() {
            stop.ask();
        }
        let signal = py.check_signals();
        let is_impatient = signal.is_err() && (raised.is_some() || !waits);
        if let Err(error) = signal.and(shown) {
            stop.ask();
            if is_impatient {
                return Err(error);
            }
            raised.get_or_insert(error);
        }
    }
    if screen.progress_width > 0 {
        screen.show(py, Message::Line(String::new()))?;
    }
    let ended = result.try_recv().unwrap_or_else(|_| Err("its thread left no result".to_owned()));
    match (raised, ended) {
        (Some(error), _) => Err(error),
        (_, Ok(Ok(value))) => Ok(value),
        (_, Ok(Err(error))) if error.is::<BadInput>() => {
            Err(PyValueError::new_err(format!("{error:#}")))
        }
        (_, Ok(Err(error))) => Err(PyRuntimeError::new_err(format!("{error:#}"))),
        (_, Err(cause)) => Err(PyRuntimeError::new_err(format!(
            "kraichnan-gpu has a bug; please report it: {cause}"
        ))),
    }
}
