//! Running the library's work for Python: on a thread of its own and without the GIL, while the
//! caller's thread passes on its messages and listens for Ctrl-C.

use std::cell::RefCell;
use std::ffi::CString;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use log::Level;
use pyo3::exceptions::{PyRuntimeError, PyUserWarning, PyValueError};
use pyo3::prelude::*;

use crate::cli::{console, progress};
use crate::contain::{contain_panic, panic_message};
use crate::error::BadInput;
use crate::run::Stop;

const POLL: Duration = Duration::from_millis(50);
const REDRAW: Duration = Duration::from_millis(250);
/// As the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

enum Message {
    Warning(String),
    Line(String),
    Gauge(String),
}

thread_local! {
    static CALLER: RefCell<Option<Sender<Message>>> = const { RefCell::new(None) };
}

struct ToCaller;

impl log::Log for ToCaller {
    fn enabled(&self, about: &log::Metadata) -> bool {
        about.target().starts_with("kraichnan_gpu") && about.target() != progress::OCCASIONAL
    }

    fn log(&self, record: &log::Record) {
        let message = match record.level() {
            _ if !self.enabled(record.metadata()) => return,
            _ if record.target() == progress::EVERY_LINE => Message::Gauge,
            Level::Error | Level::Warn => Message::Warning,
            _ => Message::Line,
        };
        CALLER.with_borrow(|caller| {
            drop(caller.as_ref().map(|caller| caller.send(message(record.args().to_string()))))
        });
    }

    fn flush(&self) {}
}

/// The process that first did some work. A fork has none of its threads, nor its GPU.
static OWNER: OnceLock<u32> = OnceLock::new();

pub fn is_forked() -> bool {
    OWNER.get().is_some_and(|&owner| owner != std::process::id())
}

fn claim_process() -> PyResult<()> {
    if is_forked() {
        return Err(PyRuntimeError::new_err(
            "kraichnan_gpu was in use when this process was forked, and its threads and GPU do not survive that. Use multiprocessing.get_context(\"spawn\")",
        ));
    }
    if OWNER.set(std::process::id()).is_ok() && log::set_logger(&ToCaller).is_ok() {
        log::set_max_level(log::LevelFilter::Trace);
        console::BARS.set_draw_target(indicatif::ProgressDrawTarget::hidden());
        console::IS_HOSTED.store(true, Ordering::Relaxed);
    }
    Ok(())
}

/// Python's standard error, with one line of progress that is drawn over.
struct Screen {
    shown: bool,
    gauge_width: usize,
    drawn: Instant,
}

impl Screen {
    fn show(&mut self, py: Python, message: Message) -> PyResult<()> {
        let width = self.gauge_width;
        let text = match message {
            Message::Warning(text) => {
                return PyErr::warn(
                    py,
                    &py.get_type::<PyUserWarning>(),
                    &CString::new(text.replace('\0', ""))?,
                    2,
                );
            }
            Message::Line(line) => {
                self.gauge_width = 0;
                if width > 0 { format!("\r{:width$}\r{line}\n", "") } else { line + "\n" }
            }
            Message::Gauge(_) if self.drawn.elapsed() < REDRAW => return Ok(()),
            Message::Gauge(line) => {
                (self.drawn, self.gauge_width) = (Instant::now(), line.chars().count());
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnInterrupt {
    /// For the work to save, unless Ctrl-C comes again.
    Wait,
    /// It has nothing to save, and ends by itself.
    Leave,
}

pub fn work<T: Send + 'static>(
    py: Python,
    progress: bool,
    on_interrupt: OnInterrupt,
    work: impl FnOnce(&Stop) -> anyhow::Result<T> + Send + 'static,
) -> PyResult<T> {
    claim_process()?;
    let ((sender, receiver), stop) = (mpsc::channel(), Stop::default());
    let (receiver, own_stop) = (Mutex::new(receiver), stop.clone());
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        CALLER.set(Some(sender));
        let ended = contain_panic(|| work(&own_stop));
        CALLER.set(None);
        ended
    })?;
    let (mut screen, mut raised) =
        (Screen { shown: progress, gauge_width: 0, drawn: Instant::now() }, None);
    loop {
        let shown = match py.detach(|| {
            receiver
                .lock()
                .map_or(Err(RecvTimeoutError::Disconnected), |receiver| receiver.recv_timeout(POLL))
        }) {
            Ok(message) => screen.show(py, message),
            Err(RecvTimeoutError::Timeout) => Ok(()),
            Err(RecvTimeoutError::Disconnected) => break,
        };
        let signal = py.check_signals();
        let is_impatient =
            signal.is_err() && (raised.is_some() || on_interrupt == OnInterrupt::Leave);
        if let Err(error) = signal.and(shown) {
            stop.ask();
            if is_impatient {
                return Err(error);
            }
            raised.get_or_insert(error);
        }
    }
    if screen.gauge_width > 0 {
        screen.show(py, Message::Line(String::new()))?;
    }
    let ended = py.detach(|| thread.join()).unwrap_or_else(|panic| Err(panic_message(&*panic)));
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
