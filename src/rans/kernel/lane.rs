//! Lanes, and one step of rANS on a vector of them. [`super::scalar`] has the same step for one.
//!
//! The encoder appends the bytes that lanes shed, row by row and lane by lane, and then the states.
//! The decoder starts from the end and takes the bytes back in the opposite order.

use crate::simd::Simd;
use crate::wire::{Full, Writer};
use crate::{Error, Result};

pub(crate) const MAX_LANES: usize = 512;

/// The error for lanes that do not end as they began, with every byte used.
pub(crate) const UNBALANCED: Error = Error::Corrupt("a stream does not match its lanes");

/// `65535 / f`: multiplying by it and dropping 16 bits gives a quotient or one less.
pub(crate) static RECIPROCALS: [u16; 256] = {
    let (mut reciprocals, mut frequency) = ([0; 256], 1);
    while frequency < 256 {
        reciprocals[frequency] = (65535 / frequency) as u16;
        frequency += 1;
    }
    reciprocals
};

/// Each lane's state, `256 * hi + lo`, with `hi` at least 1.
#[repr(align(64))]
pub(crate) struct States {
    pub hi: [u8; MAX_LANES],
    pub lo: [u8; MAX_LANES],
}

impl States {
    /// Lanes start out holding one byte each, which so travels almost free.
    #[inline(always)]
    pub fn holding(first_row: &[u8]) -> Self {
        let mut states = Self { hi: [1; MAX_LANES], lo: [0; MAX_LANES] };
        states.lo[..first_row.len()].copy_from_slice(first_row);
        states
    }

    /// The inverse of [`Self::holding`], for the lanes from `first` on.
    pub fn release(&self, first: usize, held: &mut [u8]) -> Result<()> {
        held.copy_from_slice(&self.lo[first..][..held.len()]);
        let strays = self.hi[first..][..held.len()].iter().fold(0, |strays, hi| strays | hi ^ 1);
        if strays == 0 { Ok(()) } else { Err(UNBALANCED) }
    }

    /// The vector of lanes from `first`, a multiple of the width, on.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, first: usize) -> [S::Bytes; 2] {
        // The mask changes nothing, but proves the bounds to the compiler.
        let first = first & (MAX_LANES - S::WIDTH);
        [simd.load(&self.hi[first..]), simd.load(&self.lo[first..])]
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, simd: S, first: usize, [hi, lo]: [S::Bytes; 2]) {
        self.store_hi(simd, first, hi);
        self.store_lo(simd, first, lo);
    }

    #[inline(always)]
    pub fn store_hi<S: Simd>(&mut self, simd: S, first: usize, hi: S::Bytes) {
        simd.store(&mut self.hi[first & (MAX_LANES - S::WIDTH)..], hi);
    }

    #[inline(always)]
    pub fn store_lo<S: Simd>(&mut self, simd: S, first: usize, lo: S::Bytes) {
        simd.store(&mut self.lo[first & (MAX_LANES - S::WIDTH)..], lo);
    }

    pub fn write(&self, lanes: usize, out: &mut Writer) -> Result<(), Full> {
        out.bytes(&self.hi[..lanes])?;
        out.bytes(&self.lo[..lanes])
    }

    /// The states that `body` ends with, and the bytes before them, whose slack they become.
    pub fn read(body: &[u8], lanes: usize) -> Result<(Self, Stack<'_>)> {
        let mut states = Self::holding(&[]);
        let stack = states.take(Stack::new(body, body.len()), lanes)?;
        Ok((states, stack))
    }

    /// [`Self::read`] in place.
    #[inline]
    pub fn take<'a>(&mut self, body: Stack<'a>, lanes: usize) -> Result<Stack<'a>> {
        let len = body.len.checked_sub(2 * lanes).ok_or(UNBALANCED)?;
        let (hi, lo) = body.bytes[len..body.len].split_at(lanes);
        if hi.iter().fold(u8::MAX, |least, &hi| least.min(hi)) == 0 {
            return Err(UNBALANCED);
        }
        self.hi[..lanes].copy_from_slice(hi);
        self.lo[..lanes].copy_from_slice(lo);
        Ok(Stack { len, ..body })
    }
}

/// Bytes that are taken from the back.
#[derive(Clone, Copy)]
pub(crate) struct Stack<'a> {
    /// Goes on for at least a vector past `len`.
    pub bytes: &'a [u8],
    pub len: usize,
}

impl<'a> Stack<'a> {
    pub fn new(bytes: &'a [u8], len: usize) -> Self {
        Self { bytes, len }
    }

    #[inline(always)]
    pub fn take_byte(&mut self) -> Option<u8> {
        self.len = self.len.checked_sub(1)?;
        self.bytes.get(self.len).copied()
    }

    /// Takes one byte for each lane of `mask`. Other lanes keep their `rest`.
    #[inline(always)]
    pub fn take<S: Simd>(&mut self, simd: S, mask: S::Mask, rest: S::Bytes) -> Option<S::Bytes> {
        Some(simd.expand(mask, self.claim(simd, mask)?, rest))
    }

    /// The first half of [`Self::take`]: a vector's worth of bytes that starts with those taken.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn claim<S: Simd>(&mut self, simd: S, mask: S::Mask) -> Option<&'a [u8]> {
        self.len = self.len.wrapping_sub(simd.count(mask));
        // One comparison covers both ends, where slicing takes three.
        if self.len >= self.bytes.len().saturating_sub(S::WIDTH - 1) {
            return None;
        }
        // SAFETY: `len + WIDTH` is at most the length of `bytes`.
        Some(unsafe { self.bytes.get_unchecked(self.len..self.len + S::WIDTH) })
    }
}

/// Appends the lanes of `mask`. It needs room for a whole vector, as the states will later.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn put<S: Simd>(
    simd: S,
    mask: S::Mask,
    bytes: S::Bytes,
    out: &mut Writer,
) -> Option<()> {
    if out.len >= out.buffer.len().saturating_sub(S::WIDTH - 1) {
        return None;
    }
    // SAFETY: `len + WIDTH` is at most the buffer's length. Slicing would compare twice.
    let target = unsafe { out.buffer.get_unchecked_mut(out.len..out.len + S::WIDTH) };
    simd.compress(mask, bytes, target);
    out.len += simd.count(mask);
    Some(())
}

/// Codes, in each lane, the symbol that owns `frequency` slots from `start` on.
#[inline(always)]
pub(crate) fn push<S: Simd>(
    simd: S,
    [hi, lo]: [S::Bytes; 2],
    [start, frequency]: [S::Bytes; 2],
    reciprocal: [S::Bytes; 2],
    out: &mut Writer,
) -> Option<[S::Bytes; 2]> {
    let sheds = simd.at_least(hi, frequency);
    put(simd, sheds, lo, out)?;
    Some(grow::<S, true>(simd, [hi, lo], sheds, [start, frequency], reciprocal))
}

/// The rest of [`push`], once the lanes that `sheds` names have given up their low bytes.
/// `IS_SKEWED` serves every table.
#[inline(always)]
pub(super) fn grow<S: Simd, const IS_SKEWED: bool>(
    simd: S,
    [hi, lo]: [S::Bytes; 2],
    sheds: S::Mask,
    [start, frequency]: [S::Bytes; 2],
    reciprocal: [S::Bytes; 2],
) -> [S::Bytes; 2] {
    let state = [simd.select(sheds, simd.splat(0), hi), simd.select(sheds, hi, lo)];
    let [quotient, remainder] = match IS_SKEWED {
        true => simd.divide(state, frequency, reciprocal),
        false => simd.divide_small(state, frequency, reciprocal),
    };
    [quotient, simd.add(start, remainder)]
}

/// Undoes [`push`], given how far into its symbol's slots each lane's `lo` is.
#[inline(always)]
pub(crate) fn pop<S: Simd>(
    simd: S,
    hi: S::Bytes,
    [bias, frequency]: [S::Bytes; 2],
    stack: &mut Stack,
) -> Option<[S::Bytes; 2]> {
    refill(simd, simd.multiply_add(frequency, hi, bias), stack)
}

/// Shifts a byte into each state that is under 256.
#[inline(always)]
pub(super) fn refill<S: Simd>(
    simd: S,
    [hi, lo]: [S::Bytes; 2],
    stack: &mut Stack,
) -> Option<[S::Bytes; 2]> {
    let hungry = simd.equal(hi, simd.splat(0));
    Some([simd.select(hungry, lo, hi), stack.take(simd, hungry, lo)?])
}
