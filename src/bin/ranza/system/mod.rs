//! All that differs between Unix and Windows. Both sides offer the same names, which the Unix side
//! documents.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod files;
mod heap;
mod hold;
#[cfg_attr(unix, path = "unix_interrupts.rs")]
#[cfg_attr(windows, path = "windows_interrupts.rs")]
mod interrupts;
#[cfg_attr(unix, path = "unix_rights.rs")]
#[cfg_attr(windows, path = "windows_rights.rs")]
mod rights;
mod status;

pub use files::*;
pub use heap::return_freed_memory;
pub use hold::Hold;
pub use interrupts::{die_of_closed_pipe, watch_interrupts};
pub use rights::{Rights, create_folder, create_new};
pub use status::{Identity, Kind, Status};
