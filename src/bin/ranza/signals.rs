//! Removes the temporary file when a signal ends the program.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};

static TEMPORARY: Mutex<Option<PathBuf>> = Mutex::new(None);

/// The file to remove on a signal. A signal waits while the guard is held.
pub fn temporary() -> MutexGuard<'static, Option<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts watching, if that has not been done.
pub fn watch() -> std::io::Result<()> {
    static WATCHING: OnceLock<()> = OnceLock::new();
    if WATCHING.set(()).is_err() {
        return Ok(());
    }
    // With a handler, a file over its size limit is a write error like any other.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    let ignored = ignored_signals();
    let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU];
    let mut signals = signal_hook::iterator::Signals::new(
        fatal.iter().filter(|&signal| ignored >> (signal - 1) & 1 == 0),
    )?;
    std::thread::Builder::new().stack_size(64 << 10).spawn(move || {
        if let Some(signal) = signals.forever().next() {
            let path = temporary();
            let _ = path.as_ref().map(std::fs::remove_file);
            let _ = signal_hook::low_level::emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    })?;
    Ok(())
}

/// A bit for each signal that the caller, such as `nohup`, wants ignored. Only Linux tells.
fn ignored_signals() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}
