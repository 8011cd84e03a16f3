//! What the code in `ts/` calls, once it has checked the types of its arguments.

#[cfg(feature = "packer")]
mod packer;
#[cfg(feature = "unpacker")]
mod unpacker;

use ranza::Error;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./error.js")]
extern "C" {
    /// The package's error class.
    pub type RanzaError;

    #[wasm_bindgen(constructor)]
    fn new(code: &str, message: &str) -> RanzaError;
}

impl From<Error> for RanzaError {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::NotRanza => "NotRanza",
            Error::Truncated => "Truncated",
            Error::LimitExceeded { .. } => "LimitExceeded",
            Error::InvalidArgument(_) => "InvalidArgument",
            Error::MissingModel { .. } => "MissingModel",
            Error::MissingBase { .. } => "MissingBase",
            _ if error.is_damage() => "Corrupt",
            _ => "Unsupported",
        };
        Self::new(code, &error.to_string())
    }
}
