//! Child processes that cannot hang the tests or outlive them. The unit tests use this file too.

use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// The slowest child takes about a minute.
const DEADLINE: Duration = Duration::from_secs(300);

/// It is killed when dropped.
pub struct Child(pub std::process::Child);

/// What a child printed.
pub struct Printed {
    pub out: String,
    pub err: String,
}

impl Child {
    pub fn start(command: &mut Command) -> Self {
        // Under nohup or in the background these signals are ignored, and a child inherits that.
        #[cfg(unix)]
        // SAFETY: `signal` may be called between fork and exec.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(command, || {
                libc::signal(libc::SIGHUP, libc::SIG_DFL);
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                Ok(())
            });
        }
        Self(command.stdin(Stdio::null()).spawn().unwrap())
    }

    pub fn piped(command: &mut Command) -> Self {
        Self::start(command.stdout(Stdio::piped()).stderr(Stdio::piped()))
    }

    /// What it prints to stderr until `is_enough` says so of the text. It is then killed.
    #[allow(dead_code, reason = "the unit tests do not use it")]
    #[track_caller]
    pub fn printed_until(mut self, is_enough: impl Fn(&str) -> bool) -> String {
        let mut printed = String::new();
        for line in BufReader::new(self.0.stderr.take().unwrap()).lines() {
            printed += &(line.unwrap() + "\n");
            if is_enough(&printed) {
                return printed;
            }
        }
        panic!("the child ended too soon:\n{printed}")
    }

    /// Waits for it to end with this exit status.
    #[track_caller]
    pub fn expect(mut self, status: i32) -> Printed {
        let streams = [read_all(self.0.stdout.take()), read_all(self.0.stderr.take())];
        let started = Instant::now();
        let left = || DEADLINE.checked_sub(started.elapsed()).expect("the child did not end");
        let [out, err] =
            streams.map(|text| text.recv_timeout(left()).expect("the child did not end"));
        let ended = loop {
            match self.0.try_wait().unwrap() {
                Some(ended) => break ended,
                None => std::thread::sleep(left().min(Duration::from_millis(1))),
            }
        };
        assert_eq!(ended.code(), Some(status), "{out}\n{err}");
        Printed { out, err }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        drop(self.0.kill().and_then(|()| self.0.wait()));
    }
}

fn read_all(stream: Option<impl Read + Send + 'static>) -> mpsc::Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut text = String::new();
        if let Some(mut stream) = stream {
            stream.read_to_string(&mut text).unwrap();
        }
        drop(sender.send(text));
    });
    receiver
}

/// Runs a command under Vulkan's validation layers, and fails unless they load and find nothing.
/// Returns all that was printed.
#[cfg(target_os = "linux")]
#[track_caller]
pub fn validated(command: &mut Command) -> String {
    command
        .env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation")
        .env("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT")
        .env("VK_LOADER_DEBUG", "layer");
    let Printed { out, err } = Child::piped(command).expect(0);
    let all = out + &err;
    assert!(
        all.contains("Insert instance layer \"VK_LAYER_KHRONOS_validation\""),
        "the validation layers are not installed"
    );
    let signs = ["VUID-", "SYNC-HAZARD", "Validation Error", "Validation Warning"];
    assert!(!signs.iter().any(|sign| all.contains(sign)), "{all}");
    all
}
