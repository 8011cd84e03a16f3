//! Signals on Unix.
//!
//! Signals that end a program are blocked, and one thread waits for them. Their actions stay as the
//! caller set them, so one that `nohup` ignores can never end this program.

use std::{process, thread};

use nix::sys::signal::{SigSet, Signal, raise};

use super::hold::Hold;

const ENDING: [Signal; 5] =
    [Signal::SIGHUP, Signal::SIGINT, Signal::SIGQUIT, Signal::SIGTERM, Signal::SIGXCPU];

/// Has an interrupt remove the temporary file, if a thread can start. Call it before any other
/// thread exists, since threads inherit what is blocked.
pub fn watch_interrupts() {
    // A file over its size limit is then a write error like any other.
    let _ = SigSet::from(Signal::SIGXFSZ).thread_block();
    let Ok(blocked) = SigSet::thread_get_mask() else { return };
    let watched: SigSet = ENDING.into_iter().filter(|&signal| !blocked.contains(signal)).collect();
    let watch = move || std::iter::from_fn(|| watched.wait().ok()).for_each(obey);
    let _ = watched.thread_block();
    if thread::Builder::new().stack_size(64 << 10).spawn(watch).is_err() {
        let _ = watched.thread_unblock();
    }
}

fn obey(signal: Signal) {
    // First, since Ctrl-C also ends a pipe's writer, and what came so far must not pass for all.
    let hold = Hold::interrupts();
    // In doubt the file stays, but hardly any caller ignores SIGTERM.
    let is_fatal = !is_ignored(signal).unwrap_or(signal != Signal::SIGTERM);
    if is_fatal {
        hold.clean_up();
    }
    let this = SigSet::from(signal);
    let _ = raise(signal).and_then(|()| this.thread_unblock()).and_then(|()| this.thread_block());
    if is_fatal {
        exit_as_if(signal);
    }
}

/// Whether our caller has us ignore `signal`; `None` if that cannot be learnt.
///
/// Only `unsafe` code can ask the kernel. But a shell inherits what is ignored, and by POSIX cannot
/// trap that.
#[cfg(target_os = "linux")]
fn is_ignored(signal: Signal) -> Option<bool> {
    use std::ffi::{CStr, CString};

    use nix::spawn::{PosixSpawnAttr, PosixSpawnFileActions, PosixSpawnFlags, posix_spawn};
    use nix::sys::wait::{WaitStatus, waitpid};

    let name = signal.as_str().trim_start_matches("SIG");
    let script = CString::new(format!("trap 'exit 1' {name}; kill -s {name} $$; exit 0")).ok()?;
    let (actions, mut settings) =
        (PosixSpawnFileActions::init().ok()?, PosixSpawnAttr::init().ok()?);
    settings.set_sigmask(&SigSet::empty()).ok()?;
    settings.set_flags(PosixSpawnFlags::POSIX_SPAWN_SETSIGMASK).ok()?;
    let (words, environment) = ([c"sh", c"-c", &script], [] as [&CStr; 0]);
    let shell = posix_spawn(c"/bin/sh", &actions, &settings, &words, &environment).ok()?;
    Some(matches!(waitpid(shell, None).ok()?, WaitStatus::Exited(_, 0)))
}

/// Other kernels drop an ignored signal even while it is blocked.
#[cfg(not(target_os = "linux"))]
fn is_ignored(_: Signal) -> Option<bool> {
    Some(false)
}

/// Ends the program by SIGPIPE itself, which tar and shells know to forgive.
pub fn die_of_closed_pipe() -> ! {
    if process::id() != 1 {
        let _ = signal_hook::low_level::emulate_default_handler(Signal::SIGPIPE as i32);
    }
    exit_as_if(Signal::SIGPIPE)
}

/// For a container's first process, which survives the signals that it raises.
fn exit_as_if(signal: Signal) -> ! {
    process::exit(128 + signal as i32)
}
