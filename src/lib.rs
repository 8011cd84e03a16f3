//! An entropy codec: interleaved rANS on SIMD lanes.

mod backend;

mod chunk;

mod coder;

mod error;

mod level;

mod rans;

mod wire;

pub use backend::Backend;

pub use chunk::array::{Array, Element};

pub use error::{Error, Result};

pub use level::Level;
