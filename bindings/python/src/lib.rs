//! `ranza._native`. It sees only flat NumPy arrays; the Python package makes them from buffers.

mod coder;
mod file;
mod frame;
mod indexed;
mod model;
mod predictor;
mod runtime;

#[pyo3::pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use super::coder::{AnsStack, Distribution, RangeDecoder, RangeEncoder};
    #[pymodule_export]
    use super::file::{Reader, Writer};
    #[pymodule_export]
    use super::frame::{Compression, Decompression, backend, decoded_size, layout_of};
    #[pymodule_export]
    use super::indexed::{Bank, SliceDecoder};
    #[pymodule_export]
    use super::model::Model;
    #[pymodule_export]
    use super::predictor::Predictor;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
