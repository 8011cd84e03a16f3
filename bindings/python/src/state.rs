//! The states of coders, distributions and predictors as bytes, for `pickle` and `copy`.

use pyo3::PyResult;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::runtime::{CorruptError, UnsupportedError};

/// A state mirrors the library's private fields, so only the version that saved it may load it.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

pub fn save(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(&(VERSION, value)).expect("every sequence in a state knows its length")
}

pub fn load<T: DeserializeOwned>(state: &[u8]) -> PyResult<T> {
    let damaged = |_| CorruptError::new_err("a pickled state is damaged");
    match postcard::take_from_bytes::<&str>(state).map_err(damaged)? {
        (VERSION, value) => postcard::from_bytes(value).map_err(damaged),
        (other, _) => Err(UnsupportedError::new_err(format!(
            "this object was pickled by Ranza {other}, and this is {VERSION}"
        ))),
    }
}
