//! Structured input: a few bytes of the fuzzer's stand for options and for long, shaped data.

use std::sync::LazyLock;

use arbitrary::Arbitrary;
use ranza::{Backend, DecodeOptions, Level, Method, Model, Options};

use crate::columns::columns;
use crate::{data, repeats};

/// The model that seeds and targets share.
pub fn model() -> Model {
    static MODEL: LazyLock<Model> =
        LazyLock::new(|| Model::train([data::text(20_000, 1)]).unwrap());
    MODEL.clone()
}

pub fn decoding() -> DecodeOptions {
    DecodeOptions::new().threads(1).model(model()).max_decoded_size(1 << 18)
}

/// One of the backends that would not be chosen on this CPU, if it has several.
pub fn slower_backend(choice: usize) -> Backend {
    let slower = Backend::supported().count() - 1;
    Backend::supported().nth(choice % slower.max(1)).unwrap()
}

#[derive(Arbitrary)]
pub enum Piece<'a> {
    Bytes(&'a [u8]),
    Repeat(&'a [u8], u16),
    Weighted(&'a [u8], u16),
    Text(u16),
    Audio(u16),
    Weights(u16),
    /// A kind of column, and changes that make its outliers.
    Column(u8, u16, Vec<(u16, u8)>),
    Program(u16),
    /// Earlier bytes again: how far back, and how many.
    Copy(u16, u16),
}

pub fn join(pieces: &[Piece], most: usize) -> Vec<u8> {
    static STOCK: LazyLock<[Vec<u8>; 4]> = LazyLock::new(|| {
        [
            data::text(1 << 16, 2),
            data::audio(1 << 16, 2),
            data::weights(4, 1 << 16, 2),
            repeats::program(1 << 16, 2),
        ]
    });
    let mut bytes: Vec<u8> = Vec::new();
    for piece in pieces {
        let cut = |len: u16| usize::from(len).min(most - bytes.len());
        bytes.extend(match *piece {
            Piece::Bytes(some) => some[..some.len().min(cut(u16::MAX))].to_vec(),
            Piece::Repeat(some, len) => some.iter().copied().cycle().take(cut(len)).collect(),
            Piece::Weighted(logs, len) => {
                let weights: Vec<_> = logs
                    .iter()
                    .chain(&[0])
                    .take(256)
                    .map(|&log| (f64::from(log) / 16.0).exp2())
                    .collect();
                data::weighted(&weights, cut(len), len.into())
            }
            Piece::Text(len) => STOCK[0][..cut(len)].to_vec(),
            Piece::Column(kind, len, ref hits) => {
                static COLUMNS: LazyLock<Vec<(&str, Vec<u8>)>> = LazyLock::new(|| columns(1 << 14));
                let mut column = COLUMNS[usize::from(kind) % COLUMNS.len()].1[..cut(len)].to_vec();
                damage(&mut column, hits);
                column
            }
            Piece::Audio(len) => STOCK[1][..cut(len)].to_vec(),
            Piece::Weights(len) => STOCK[2][..cut(len)].to_vec(),
            Piece::Program(len) => STOCK[3][..cut(len)].to_vec(),
            Piece::Copy(back, len) => {
                let earlier: &[u8] = &bytes[bytes.len().saturating_sub(back.into())..];
                earlier.iter().copied().cycle().take(cut(len)).collect()
            }
        });
    }
    bytes
}

/// From this `chunk_log` on, the level chooses the chunk size.
pub const DEFAULT_CHUNK: u8 = 225;

#[derive(Arbitrary)]
pub struct Settings {
    level: u8,
    chunk_log: u8,
    has_model: bool,
    parity: Option<u8>,
    array: Option<[u8; 5]>,
}

impl Settings {
    pub fn level(&self) -> Level {
        Level::new(1 + i32::from(self.level % 9)).unwrap()
    }

    /// Slow levels get less input.
    pub fn most(&self) -> usize {
        match self.level().get() {
            1 => 150_000,
            9 => 3000,
            _ => 24_000,
        }
    }

    pub fn array(&self) -> ranza::Array {
        let Some([element, channels, row, offset, delta]) = self.array else {
            return ranza::Array::AUTO;
        };
        let mut text = ["u8", "i16", "u16be", "f32", "i32be", "f64", "u64be", "bf16"]
            [usize::from(element % 8)]
        .to_owned();
        for (bit, key, value) in [
            (3, "channels", channels.max(1)),
            (4, "row", row.max(2)),
            (5, "offset", offset),
            (6, "delta", delta % 4),
        ] {
            if element >> bit & 1 == 1 {
                text += &format!(",{key}={value}");
            }
        }
        text.parse().unwrap()
    }

    pub fn options(&self) -> Options {
        let mut options = Options::new().level(self.level()).threads(1);
        if self.chunk_log < DEFAULT_CHUNK {
            options = options.chunk_size(1024 << (self.chunk_log % 15));
        }
        let options = options
            .method(Method::ALL[usize::from(self.level / 9) % Method::ALL.len()])
            .array(self.array())
            .parity(self.parity.map_or(0, |percent| (percent % 51).into()));
        if self.has_model { options.model(model()) } else { options }
    }
}

/// Changes to bytes: where, as a share of their length, and what to xor there.
pub fn damage(bytes: &mut [u8], hits: &[(u16, u8)]) {
    for &(place, bits) in hits.iter().filter(|_| !bytes.is_empty()).collect::<Vec<_>>() {
        bytes[(usize::from(place) * bytes.len()) >> 16] ^= bits;
    }
}

pub fn parse<'a, T: Arbitrary<'a>>(input: &'a [u8]) -> Option<T> {
    T::arbitrary_take_rest(arbitrary::Unstructured::new(input)).ok()
}
