//! Signals on Unix.
//!
//! Signals that end a program are blocked, and one thread waits for them. Those that the caller
//! ignores, as `nohup` does, are left alone.

use std::mem::MaybeUninit;
use std::sync::mpsc;
use std::{process, ptr, thread};

use nix::sys::signal::{SigSet, Signal, raise};

use super::hold::Hold;

const ENDING: [Signal; 5] =
    [Signal::SIGHUP, Signal::SIGINT, Signal::SIGQUIT, Signal::SIGTERM, Signal::SIGXCPU];

/// Has an interrupt remove the temporary file, if a thread can start. Call it before any other
/// thread exists, since threads inherit what is blocked.
pub fn watch_interrupts() {
    // A file over its size limit is then a write error like any other.
    let _ = SigSet::from(Signal::SIGXFSZ).thread_block();
    clean_up_on_abort();
    let Ok(blocked) = SigSet::thread_get_mask() else { return };
    let is_fatal = |&signal: &Signal| !blocked.contains(signal) && !is_ignored(signal);
    let watched: SigSet = ENDING.into_iter().filter(is_fatal).collect();
    let (started, start) = mpsc::channel::<()>();
    let watch = move || {
        drop(started);
        watched.wait().map(obey)
    };
    let _ = watched.thread_block();
    if thread::Builder::new().stack_size(64 << 10).spawn(watch).is_err() {
        let _ = watched.thread_unblock();
    }
    // A thread that starts once the work has taken all memory aborts the program.
    let _ = start.recv();
}

fn obey(signal: Signal) {
    // First, since Ctrl-C also ends a pipe's writer, and what came so far must not pass for all.
    let hold = Hold::interrupts();
    hold.clean_up();
    let _ = raise(signal).and_then(|()| SigSet::from(signal).thread_unblock());
    exit_as_if(signal)
}

/// Rust aborts if there is no memory even for a small value. That signal cannot be waited for.
#[allow(unsafe_code)]
fn clean_up_on_abort() {
    let clean_up = || {
        Hold::at_once().iter().for_each(Hold::clean_up);
        let _ = signal_hook::low_level::emulate_default_handler(Signal::SIGABRT as i32);
    };
    // SAFETY: the handler waits for no lock, unlinks a file and ends the program. A long path
    // allocates, but an abort for lack of memory comes after the allocator has returned.
    let _ = unsafe { signal_hook::low_level::register(Signal::SIGABRT as i32, clean_up) };
}

#[allow(unsafe_code)]
fn is_ignored(signal: Signal) -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: with no new action the call only fills in the present one, and zeros are a valid
    // action too. No safe crate offers the question.
    unsafe {
        libc::sigaction(signal as i32, ptr::null(), action.as_mut_ptr());
        action.assume_init().sa_sigaction == libc::SIG_IGN
    }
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
