//! What only Unix has.

#[cfg(target_os = "linux")]
mod faults;
mod files;
mod holes;
mod limits;
#[cfg(target_os = "linux")]
mod rights;
mod signals;
