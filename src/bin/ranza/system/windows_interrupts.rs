//! Ctrl-C and closed pipes on Windows.

use std::process;

use super::hold::Hold;

/// The status of a program that Ctrl-C has ended, on which a batch file offers to stop.
const STATUS_CONTROL_C_EXIT: u32 = 0xc000_013a;

pub fn watch_interrupts() {
    let _ = ctrlc::set_handler(|| {
        let hold = Hold::interrupts();
        hold.clean_up();
        process::exit(STATUS_CONTROL_C_EXIT.cast_signed());
    });
}

/// There is no SIGPIPE, so this exits with what a Unix shell reports for it.
pub fn die_of_closed_pipe() -> ! {
    process::exit(141)
}
