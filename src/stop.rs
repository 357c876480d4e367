//! The ways to ask a run to stop early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

#[derive(Clone, Debug, Default)]
pub struct Stop {
    asked: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Stop {
    /// Listens for signals. A second Ctrl-C ends the process at once.
    pub fn listen(max_wall_time: Option<f64>) -> Result<Self> {
        let asked = Arc::default();
        let interrupted = Arc::<AtomicBool>::default();
        flag::register_conditional_shutdown(SIGINT, 130, interrupted.clone())?;
        flag::register(SIGINT, interrupted)?;
        for signal in [SIGINT, SIGTERM] {
            flag::register(signal, Arc::clone(&asked))?;
        }
        #[cfg(unix)]
        {
            // Slurm's warning of the time limit.
            flag::register(signal_hook::consts::SIGUSR1, Arc::clone(&asked))?;
            // A closed terminal. Under nohup the signal is ignored, and a handler would undo that.
            if handler_of(libc::SIGHUP) != libc::SIG_IGN {
                flag::register(libc::SIGHUP, Arc::clone(&asked))?;
            }
            // A file-size limit then fails the write, as a full disk does, instead of killing us.
            flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        }
        #[cfg(windows)]
        console::listen(Arc::clone(&asked));
        Ok(Self { asked, deadline: None }.within(max_wall_time))
    }

    pub fn within(&self, max_wall_time: Option<f64>) -> Self {
        Self {
            deadline: max_wall_time.map(|limit| Instant::now() + Duration::from_secs_f64(limit)),
            ..self.clone()
        }
    }

    pub fn ask(&self) {
        self.asked.store(true, Ordering::Relaxed);
    }

    /// Also stops when standard input closes: a sweep's workers then never outlive it.
    pub fn watch_standard_input(&self) {
        let stop = self.clone();
        std::thread::spawn(move || {
            drop(std::io::copy(&mut std::io::stdin(), &mut std::io::sink()));
            stop.ask();
        });
    }

    /// The seconds until the time limit; infinite if there is none.
    pub fn seconds_left(&self) -> f64 {
        let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now());
        self.deadline.map_or(f64::INFINITY, |deadline| left(deadline).as_secs_f64())
    }

    pub fn is_due(&self) -> bool {
        self.asked.load(Ordering::Relaxed) || self.seconds_left() == 0.0
    }
}

#[cfg(unix)]
pub fn handler_of(signal: libc::c_int) -> libc::sighandler_t {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction
    }
}

#[cfg(windows)]
mod console {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::sync::{Arc, OnceLock};

    use windows_sys::Win32::System::Console::{
        CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler,
    };

    static ASKED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

    /// When the console closes, Windows ends the process as soon as this handler returns, or after
    /// five seconds. So the handler never returns, and the run saves meanwhile.
    extern "system" fn handle(event: u32) -> i32 {
        let Some(asked) = ASKED.get().filter(|_| event != CTRL_C_EVENT) else { return 0 };
        asked.store(true, Ordering::Relaxed);
        if event == CTRL_BREAK_EVENT {
            return 1;
        }
        loop {
            std::thread::park();
        }
    }

    pub fn listen(asked: Arc<AtomicBool>) {
        if ASKED.set(asked).is_ok() {
            // SAFETY: the handler has the signature that Windows calls, and lives for ever.
            unsafe { SetConsoleCtrlHandler(Some(handle), 1) };
        }
    }
}
