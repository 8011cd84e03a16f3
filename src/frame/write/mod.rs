//! Writing frames. [`Compressor`] and [`StepEncoder`] drive a `Step`, which does no I/O. It has each
//! `Batch` coded on some thread, a `FrameWriter` lays out the records in order, and an `Outlet`
//! takes the bytes.

mod batch;
mod compressor;
mod encoder;
mod lent;
mod outlet;
mod step;
mod stream;
mod window;
mod writer;

pub use compressor::Compressor;
pub use encoder::Encoder;
pub use stream::{Flush, StepEncoder};
