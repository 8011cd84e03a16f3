//! How one chunk's bytes become planes, and the header that says so.

use std::{fmt, ops::Range};

use super::column::Shape;
use super::hint::{MAX_CHANNELS, MAX_DIFFERENCES, MAX_LAG};
use crate::wire::{Full, Reader, Writer};
use crate::{Error, Result};

/// Room for the differences along a channel and one between rows.
const MAX_LAGS: usize = MAX_DIFFERENCES + 1;
const MIN_PIECE_LOG: u8 = 16;

/// What an array holds, as the top two bits of its second byte say.
#[derive(Clone, Copy)]
pub(super) enum Form {
    Planes = 0,
    Columns = 1,
    Parts = 2,
}

impl Form {
    pub const fn bits(self) -> u8 {
        (self as u8) << 6
    }

    pub fn peek(input: &Reader) -> Result<Self> {
        match input.clone().bytes(2)?[1] >> 6 {
            0 => Ok(Self::Planes),
            1 => Ok(Self::Columns),
            2 => Ok(Self::Parts),
            form => Err(Error::Unsupported { what: "array extension", found: form.into() }),
        }
    }
}

/// A one-to-one map that gathers a number's predictable bits into its upper bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fold {
    None,
    /// Rotates the sign to the bottom, so that the top byte is all exponent.
    Float,
    /// 0, -1, 1, -2, ... become 0, 1, 2, 3, ...
    Zigzag,
    /// Adds 0x80 to every byte, with carries. Unlike zigzag, it keeps constant low bytes constant.
    Bias,
}

impl Fold {
    /// In the order of their codes.
    pub const ALL: [Self; 4] = [Self::None, Self::Float, Self::Zigzag, Self::Bias];
}

/// The distances, in numbers, of the differences taken. Unused entries are zero and come last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Lags([u32; MAX_LAGS]);

impl Lags {
    pub fn iter(self) -> impl Iterator<Item = usize> {
        self.0.into_iter().take_while(|&lag| lag != 0).map(|lag| lag as usize)
    }

    pub fn len(self) -> usize {
        self.iter().count()
    }

    pub fn is_empty(self) -> bool {
        self.0[0] == 0
    }

    /// These lags and one more, for which there must be room.
    pub fn and(mut self, lag: usize) -> Self {
        self.0[self.len()] = lag as u32;
        self
    }
}

/// The transform of one chunk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    /// Bytes in a number: 1, 2, 4 or 8.
    pub width: usize,
    /// Bytes before the first number; fewer than `width`.
    pub head: usize,
    pub big_endian: bool,
    pub lags: Lags,
    pub fold: Fold,
    /// Each coded plane is dealt out to this many streams.
    pub columns: usize,
    /// Bit `k` is set if plane `k` is noise, which goes straight between the chunk and the payload.
    pub stored: u8,
    /// Pieces of `1 << piece_log` bytes are transformed alone, so that their planes stay in cache.
    pub piece_log: u8,
}

impl Layout {
    /// Little-endian numbers, split into planes as they are.
    pub fn plain(width: usize, columns: usize) -> Self {
        Self {
            width,
            head: 0,
            big_endian: false,
            lags: Lags::default(),
            fold: Fold::None,
            columns,
            stored: 0,
            piece_log: MIN_PIECE_LOG,
        }
    }

    pub fn shape(&self) -> Shape {
        Shape { width: self.width, head: self.head, big_endian: self.big_endian }
    }

    /// Where the whole numbers are in a chunk of `len` bytes, which must hold the head.
    pub fn body(&self, len: usize) -> Range<usize> {
        self.shape().body(len)
    }

    /// Bytes from one number of a column to the next.
    pub fn stride(&self) -> usize {
        self.width * self.columns
    }

    pub fn is_stored(&self, plane: usize) -> bool {
        self.stored >> plane & 1 == 1
    }

    pub fn stored_planes(&self) -> usize {
        self.stored.count_ones() as usize
    }

    pub fn write(&self, out: &mut Writer) -> Result<(), Full> {
        let number = self.width.ilog2() as u8 | (self.head as u8) << 2;
        out.bytes(&[
            number | u8::from(self.big_endian) << 5 | (self.fold as u8) << 6,
            self.lags.len() as u8 | (self.piece_log - MIN_PIECE_LOG) << 3,
            (self.columns - 1) as u8,
            self.stored,
        ])?;
        self.lags.iter().try_for_each(|lag| out.varint(lag as u64))
    }

    /// Reads the header of a chunk of `len` bytes.
    pub fn read(input: &mut Reader, len: usize) -> Result<Self> {
        const { assert!(MAX_CHANNELS == 256, "a byte holds the number of columns") };
        let (number, shape) = (input.byte()?, input.byte()?);
        let mut layout = Self {
            width: 1 << (number & 3),
            head: usize::from(number >> 2 & 7),
            big_endian: number >> 5 & 1 == 1,
            fold: Fold::ALL[usize::from(number >> 6)],
            lags: Lags::default(),
            piece_log: MIN_PIECE_LOG + (shape >> 3),
            columns: usize::from(input.byte()?) + 1,
            stored: input.byte()?,
        };
        let lag_count = usize::from(shape & 7);
        if layout.head >= layout.width
            || layout.head > len
            || u32::from(layout.stored) >> layout.width != 0
            || lag_count > MAX_LAGS
        {
            return Err(Error::Corrupt("an impossible array layout"));
        }
        for _ in 0..lag_count {
            match input.count(MAX_LAG)? {
                0 => return Err(Error::Corrupt("an array's lag is zero")),
                lag => layout.lags = layout.lags.and(lag),
            }
        }
        Ok(layout)
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-byte numbers", self.width)?;
        match self.lags.len() {
            0 => Ok(()),
            1 => write!(f, ", 1 difference"),
            count => write!(f, ", {count} differences"),
        }
    }
}
