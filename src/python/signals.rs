//! SIGTERM, SIGUSR1 and SIGHUP end a Python process at once. While there is work to save they are
//! put off: the work stops and saves, and the signal then takes its usual course. A signal that the
//! program handles or ignores is left alone. Python's own handlers would serve its main thread
//! only.

use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Mutex, PoisonError};

/// The signal that was put off, or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);
/// How many calls are putting signals off.
static HOLDERS: Mutex<usize> = Mutex::new(0);

pub fn is_pending() -> bool {
    PENDING.load(Ordering::Relaxed) != 0
}

/// Puts the signals off until the last of these is dropped.
pub struct Deferral(());

impl Deferral {
    pub fn begin() -> Self {
        let mut holders = HOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
        system::defer();
        *holders += 1;
        Self(())
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        let mut holders = HOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
        *holders -= 1;
        if *holders == 0 {
            system::deliver();
        }
    }
}

#[cfg(unix)]
mod system {
    use libc::{SIG_DFL, SIGHUP, SIGTERM, SIGUSR1, c_int, sighandler_t};

    use super::{AtomicI32, Ordering, PENDING};
    use crate::stop::handler_of;

    /// The process whose work is to be saved. A fork of it inherits the handler, but none of the
    /// work.
    static PROCESS: AtomicI32 = AtomicI32::new(0);

    extern "C" fn note(signal: c_int) {
        if PROCESS.load(Ordering::Relaxed) == std::process::id() as i32 {
            return PENDING.store(signal, Ordering::Relaxed);
        }
        // SAFETY: both calls are allowed in a handler.
        unsafe {
            libc::signal(signal, SIG_DFL);
            libc::raise(signal);
        }
    }

    fn own_handler() -> sighandler_t {
        note as extern "C" fn(c_int) as sighandler_t
    }

    fn exchange(old: sighandler_t, new: sighandler_t) {
        for signal in
            [SIGTERM, SIGUSR1, SIGHUP].into_iter().filter(|&signal| handler_of(signal) == old)
        {
            // SAFETY: the new handler is the default, or `note`, which does only what a handler
            // may.
            unsafe { libc::signal(signal, new) };
        }
    }

    pub fn defer() {
        PROCESS.store(std::process::id() as i32, Ordering::Relaxed);
        exchange(SIG_DFL, own_handler());
    }

    pub fn deliver() {
        exchange(own_handler(), SIG_DFL);
        let signal = PENDING.swap(0, Ordering::Relaxed);
        if signal != 0 {
            // SAFETY: it sends this process the signal that it was sent before.
            unsafe { libc::kill(libc::getpid(), signal) };
        }
    }
}

/// Windows has none of these signals.
#[cfg(not(unix))]
mod system {
    pub fn defer() {}
    pub fn deliver() {}
}
