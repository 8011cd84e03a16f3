//! Ranza and its peers behind one interface, and a stopwatch that takes them in turn.

pub mod corpus;
#[path = "../../tests/common/data.rs"]
pub mod data;
pub mod general;
pub mod ours;
mod planes;
pub mod race;
pub mod system;

/// A codec with its settings and warm buffers.
pub trait Codec {
    /// Compresses `src` into the start of `dst`, which has ample room, and returns the length.
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize;

    /// Fills `dst`. `coded` is what the last call of [`Self::encode`] wrote.
    fn decode(&mut self, coded: &[u8], dst: &mut [u8]);
}

/// The codec with this name, or `None` if this CPU cannot run it. Panics on an unknown name.
///
/// Names: `memcpy`, `ranza-LEVEL[-BACKEND|-METHOD]`, `threads-N`, `parity-PERCENT`,
/// `blocks-BYTES[-BACKEND]`, `huff0[-BYTES|-planes]`, `hts-ORDER-CPU`, `zstd-LEVEL`, `lz4`,
/// `brotli-QUALITY`, `gzip-LEVEL`, `bzip2`, `bzip3`, `xz` and `ppmd`.
pub fn codec(name: &str) -> Option<Box<dyn Codec>> {
    let number = |word: &str| word.parse::<usize>().expect("a number in the codec's name");
    let options = |level| ours::options(number(level) as i32);
    Some(match name.split('-').collect::<Vec<_>>()[..] {
        ["memcpy"] => Box::new(ours::Memcpy),
        ["ranza", level] => Box::new(ours::Frames::new(options(level), Default::default())?),
        ["ranza", level, method @ ("matches" | "tables" | "fields")] => {
            let options = options(level).method(method.parse().ok()?);
            Box::new(ours::Frames::new(options, Default::default())?)
        }
        ["ranza", level, backend] => {
            let backend = backend.parse().expect("a backend's name");
            let decoding = ranza::DecodeOptions::new().backend(backend);
            Box::new(ours::Frames::new(options(level).backend(backend), decoding)?)
        }
        ["parity", percent] => {
            let options = options("1").parity(number(percent) as u32);
            Box::new(ours::Frames::new(options, Default::default())?)
        }
        ["threads", count] => Box::new(ours::Frames::on_threads(number(count))),
        ["blocks", len] => {
            Box::new(Blocks::new(ours::Block::new(Default::default())?, number(len)))
        }
        ["blocks", len, backend] => {
            let backend = backend.parse().expect("a backend's name");
            let options = ranza::block::BlockOptions::new().backend(backend);
            Box::new(Blocks::new(ours::Block::new(options)?, number(len)))
        }
        ["huff0"] => Box::new(Blocks::new(system::Huff0::new(), 128 << 10)),
        ["huff0", "planes"] => Box::new(planes::Planes::new(codec("huff0")?)),
        ["huff0", len] => Box::new(Blocks::new(system::Huff0::new(), number(len))),
        ["hts", order, cpu] => {
            Box::new(Blocks::new(system::Hts::new(number(order), cpu)?, 1 << 20))
        }
        ["zstd", level] => Box::new(general::Zstd::new(number(level) as i32)),
        ["lz4"] => Box::new(general::Lz4),
        ["brotli", quality] => Box::new(general::Brotli(number(quality) as i32)),
        ["bzip3"] => Box::new(general::Bzip3),
        ["gzip", level] => Box::new(system::Zlib(number(level) as i32)),
        ["bzip2"] => Box::new(system::Bzip2),
        ["xz"] => Box::new(system::Xz),
        ["ppmd"] => Box::new(system::Ppmd),
        _ => panic!("unknown codec {name}"),
    })
}

/// Runs a codec block by block. The blocks' lengths are kept aside and cost nothing.
pub struct Blocks<C> {
    codec: C,
    block_len: usize,
    lens: Vec<usize>,
}

impl<C> Blocks<C> {
    pub fn new(codec: C, block_len: usize) -> Self {
        Self { codec, block_len, lens: Vec::new() }
    }
}

impl Codec for Box<dyn Codec> {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        (**self).encode(src, dst)
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        (**self).decode(coded, dst);
    }
}

impl<C: Codec> Codec for Blocks<C> {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        self.lens.clear();
        src.chunks(self.block_len).fold(0, |at, block| {
            let len = self.codec.encode(block, &mut dst[at..]);
            self.lens.push(len);
            at + len
        })
    }

    fn decode(&mut self, mut coded: &[u8], dst: &mut [u8]) {
        for (block, &len) in dst.chunks_mut(self.block_len).zip(&self.lens) {
            self.codec.decode(coded.split_off(..len).unwrap(), block);
        }
    }
}
