//! Ctrl-C and closed pipes on Windows.

use std::process;

use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::core::BOOL;

use super::hold::Hold;

/// The status of a program that Ctrl-C has ended, on which a batch file offers to stop.
const STATUS_CONTROL_C_EXIT: u32 = 0xc000_013a;

#[allow(unsafe_code)]
pub fn watch_interrupts() {
    // SAFETY: the handler is a plain function, which may run on any thread. Safe crates only wake
    // another thread from theirs, and a closing console ends the program once a handler returns.
    unsafe { SetConsoleCtrlHandler(Some(obey), 1) };
}

/// For Ctrl-C, Ctrl-Break, a console that closes, and the end of the session.
extern "system" fn obey(_event: u32) -> BOOL {
    let hold = Hold::interrupts();
    hold.clean_up();
    process::exit(STATUS_CONTROL_C_EXIT.cast_signed())
}

/// There is no SIGPIPE, so this exits with what a Unix shell reports for it.
pub fn die_of_closed_pipe() -> ! {
    process::exit(141)
}
