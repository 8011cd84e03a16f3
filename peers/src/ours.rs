//! Ranza's contenders.

use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
use ranza::{Compressor, DecodeOptions, Decompressor, Level, Method, Model, Options};

use crate::Codec;

pub fn options(level: i32) -> Options {
    Options::new().level(Level::new(level).unwrap())
}

/// The ceiling for any codec.
pub struct Memcpy;

impl Codec for Memcpy {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        dst[..src.len()].copy_from_slice(src);
        src.len()
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        dst.copy_from_slice(coded);
    }
}

/// Whole frames: tables, training and checksums included.
pub struct Frames(Compressor, Decompressor);

impl Frames {
    /// On one thread.
    pub fn new(options: Options, decoding: DecodeOptions) -> Option<Self> {
        let compressor = Compressor::new(&options.threads(1)).ok()?;
        Some(Self(compressor, Decompressor::new(&decoding.threads(1)).ok()?))
    }

    pub fn with_model(model: &Model, method: Method) -> Self {
        let decoding = DecodeOptions::new().model(model.clone());
        // A higher level would train a model of its own where that is better.
        let level = if method == Method::Tables { Level::FAST } else { Level::DEFAULT };
        Self::new(Options::from(level).model(model.clone()).method(method), decoding).unwrap()
    }

    /// Level 1.
    pub fn on_threads(count: usize) -> Self {
        let compressor = Compressor::new(&options(1).threads(count)).unwrap();
        Self(compressor, Decompressor::new(&DecodeOptions::new().threads(count)).unwrap())
    }
}

impl Codec for Frames {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        self.0.compress_into(src, dst).unwrap()
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        self.1.decompress_into(coded, dst).unwrap();
    }
}

pub struct Records(pub Model);

impl Codec for Records {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        self.0.compress_record_into(src, dst).unwrap()
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        self.0.decompress_record_into(coded, dst).unwrap();
    }
}

pub struct Block(BlockEncoder, BlockDecoder);

impl Block {
    pub fn new(options: BlockOptions) -> Option<Self> {
        Some(Self(BlockEncoder::new(&options).ok()?, BlockDecoder::new(&options).ok()?))
    }
}

impl Codec for Block {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        self.0.encode(src, dst).unwrap()
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        self.1.decode(coded, dst).unwrap();
    }
}
