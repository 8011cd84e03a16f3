//! Writing frames. [`Compressor`] and [`Encoder`] feed a `Packer`, which codes chunks and hands them
//! in order to a `FrameWriter`, which lays out the records in a `Sink`.

mod compressor;
mod encoder;
mod output;
mod packer;
mod sink;
mod task;
mod window;
mod writer;

pub use compressor::Compressor;
pub use encoder::Encoder;
