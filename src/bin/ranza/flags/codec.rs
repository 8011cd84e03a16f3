//! The flags that become the library's options.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use ranza::block::BlockOptions;
use ranza::{Array, DecodeOptions, Method, Options};

use super::values::{chunk_size, percent, size};
use crate::needs::Needs;

/// Options of compression alone.
#[derive(Args)]
pub struct Encoding {
    /// Choose among the level's methods, keep to matches (fastest to decode) or tables, or ask for fields
    #[arg(long, value_name = "auto|matches|tables|fields", default_value = "auto")]
    method: Method,
    /// Add this much Reed-Solomon parity, for `ranza repair`
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    parity: Option<u32>,
    /// The numbers in the input: auto, off, or such as f32 or i16,channels=2,offset=44
    #[arg(long, value_name = "LAYOUT", default_value = "auto")]
    array: Array,
    /// The most bytes in a chunk, a power of two from 1K to 16M [default: by level]
    #[arg(long, value_name = "SIZE", value_parser = chunk_size)]
    chunk_size: Option<usize>,
}

/// Options of both directions.
#[derive(Args)]
pub struct Shared {
    /// Threads to use; 0 is one for each core
    #[arg(short = 'T', long, value_name = "N", value_parser = clap::value_parser!(u16).range(0..=1024))]
    threads: Option<u16>,
    /// The same as -T1
    #[arg(long, overrides_with = "threads", hide = true)]
    single_thread: bool,
    /// Use this model from `ranza train`; decompressing needs it too
    #[arg(short = 'D', long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Store differences from this file, such as an earlier version; decompressing needs it too. May be repeated
    #[arg(long, alias = "patch-from", value_name = "FILE")]
    base: Vec<PathBuf>,
    /// Find repeats up to 2^N bytes back [default: 27]; decompressing needs it only above 31
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "27")]
    #[arg(value_parser = clap::value_parser!(u32).range(10..=40))]
    long: Option<u32>,
    /// Refuse input that decodes to more than this
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_size: Option<u64>,
}

impl Shared {
    /// Sets up the threads and loads the model and the base.
    pub fn prepare(&self, default_threads: u16) -> Result<(Options, DecodeOptions, Needs)> {
        let wanted = if self.single_thread { 1 } else { self.threads.unwrap_or(default_threads) };
        let threads = ranza::start_pool(wanted.into());
        let needs = Needs::load(self.model.as_deref(), &self.base)?;
        let (mut encoding, mut decoding) =
            needs.equip((Options::new().threads(threads), DecodeOptions::new().threads(threads)));
        if let Some(log) = self.long {
            // It only ever raises a decoder's limit.
            (encoding, decoding) = (encoding.long(log), decoding.long(log.max(31)));
        }
        Ok((encoding, decoding.max_decoded_size(self.max_size.unwrap_or(u64::MAX)), needs))
    }
}

impl Encoding {
    pub fn asks_for_matches(&self) -> bool {
        self.method == Method::Matches
    }

    pub fn for_blocks(&self) -> BlockOptions {
        BlockOptions::new().method(self.method).array(self.array)
    }

    pub fn apply(&self, options: Options) -> Options {
        let options =
            options.method(self.method).array(self.array).parity(self.parity.unwrap_or(0));
        match self.chunk_size {
            Some(size) => options.chunk_size(size),
            None => options,
        }
    }
}
