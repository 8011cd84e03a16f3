//! What the code in `ts/` calls, once it has checked the types of its arguments.

#[cfg(feature = "packer")]
mod packer;
mod pending;
#[cfg(feature = "unpacker")]
mod unpacker;

use std::io::ErrorKind;

use ranza::Error;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./error.js")]
extern "C" {
    /// The package's error class.
    pub type RanzaError;

    #[wasm_bindgen(constructor)]
    fn new(code: &str, message: &str) -> RanzaError;
}

/// Leaves traps to mean that memory ran out. Without unwinding, that is how allocations fail here.
#[wasm_bindgen(start)]
fn start() {
    std::panic::set_hook(Box::new(|panic| {
        if panic.payload().downcast_ref() != Some(&ErrorKind::OutOfMemory.to_string()) {
            wasm_bindgen::throw_str("an internal error in Ranza");
        }
    }));
}

impl From<Error> for RanzaError {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::NotRanza => "NotRanza",
            Error::Truncated => "Truncated",
            Error::LimitExceeded { .. } => "LimitExceeded",
            Error::InvalidArgument(_) => "InvalidArgument",
            Error::MissingModel { .. } => "MissingModel",
            Error::WrongModel { .. } => "WrongModel",
            Error::MissingBase { .. } => "MissingBase",
            Error::WrongBase { .. } | Error::ChangedBase { .. } => "WrongBase",
            _ if error.is_out_of_memory() => "LimitExceeded",
            _ if error.is_damage() => "Corrupt",
            _ => "Unsupported",
        };
        Self::new(code, &error.to_string())
    }
}
