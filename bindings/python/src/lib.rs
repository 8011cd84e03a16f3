//! `ranza._native`. It sees only flat NumPy arrays; the Python package makes them from buffers.

mod base;
mod bytes;
mod coder;
mod frame;
mod held;
mod indexed;
mod memory;
mod model;
mod predictor;
mod ranges;
mod reader;
mod runtime;
mod state;
mod supply;
mod writer;

#[pyo3::pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use super::base::Base;
    #[pymodule_export]
    use super::coder::{AnsStack, Distribution, RangeDecoder, RangeEncoder};
    #[pymodule_export]
    use super::frame::{Compression, Decompression, backend, decoded_size, layout_of};
    #[pymodule_export]
    use super::held::Held;
    #[pymodule_export]
    use super::indexed::{Bank, SliceDecoder, from_list};
    #[pymodule_export]
    use super::model::Model;
    #[pymodule_export]
    use super::predictor::Predictor;
    #[pymodule_export]
    use super::ranges::{Errand, IndexReader};
    #[pymodule_export]
    use super::reader::{FrameReader, StreamReader};
    #[pymodule_export]
    use super::writer::Writer;

    #[pymodule_export]
    const VERSION: &str = super::state::VERSION;
}
