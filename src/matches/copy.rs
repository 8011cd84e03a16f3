//! The decoder's last pass: literals and matches are copied to their places.
//!
//! [`Output::exactly`] is the definition. The loop gets the same result faster by copying whole
//! blocks, more than a sequence asks for: what lands past its end is overwritten by the next one.

#![allow(unsafe_code)]

use std::ops::Range;

use super::sequence::{BIAS, OVERFLOW, SLACK};
use crate::simd::{Engine, prefetch};
use crate::wire::Reader;
use crate::{Error, Result};

/// How many sequences early a match's source is asked for.
pub(super) const AHEAD: usize = 16;

const ASTRAY: Error = Error::Corrupt("a match reaches outside its chunk");
pub(super) const NO_LITERALS: Error = Error::Corrupt("a group does not match its literals");

/// The three slices go on for [`AHEAD`] entries past `total`, which may hold anything.
pub(super) struct Sequences<'a> {
    pub total: usize,
    pub counts: &'a [u8],
    pub lens: &'a [u8],
    /// Offsets plus [`BIAS`].
    pub values: &'a [[u8; 4]],
    pub overflow: &'a [u8],
    /// Whether so few matches are over 32 bytes that a branch on that is cheaper than a copy.
    pub mostly_short: bool,
}

impl Sequences<'_> {
    #[inline(always)]
    fn span(&self, index: usize) -> usize {
        usize::from(self.counts[index]) + usize::from(self.lens[index])
    }
}

pub(super) struct Output<'a> {
    pub dst: &'a mut [u8],
    /// Bytes of `dst` that are done.
    pub len: usize,
}

impl Output<'_> {
    /// Adds a group: its sequences, then the literals that are left. `literals` end in [`SLACK`]
    /// bytes that do not count.
    pub fn group(&mut self, engine: Engine, sequences: &Sequences, literals: &[u8]) -> Result<()> {
        let total = sequences.total;
        let [counted, matched] = engine.vectorize(
            #[inline(always)]
            || [sum(&sequences.counts[..total]), sum(&sequences.lens[..total])],
        );
        let mut unclaimed = literals.len().checked_sub(counted + SLACK).ok_or(NO_LITERALS)?;
        // Unless a length overflows, the sequences before `roomy` end at `end`.
        let (mut roomy, mut end) = (total, self.len + counted + matched);
        let (mut next, mut rest, mut overflow) = (0, literals, Reader::new(sequences.overflow));
        loop {
            while roomy > next && end + SLACK > self.dst.len() {
                roomy -= 1;
                end -= sequences.span(roomy);
            }
            if next < roomy {
                // SAFETY: those sequences end `SLACK` bytes before the end of `dst`, as just made
                // sure, and the counts still to come leave `unclaimed + SLACK` bytes of `rest`.
                next = unsafe { self.by_blocks(engine, sequences, next..roomy, &mut rest) };
            }
            if next == total {
                break;
            }
            let mut excess = |length: u8| match length {
                OVERFLOW => overflow.count(self.dst.len()).map_err(Error::within_record),
                _ => Ok(0),
            };
            let (count, len) = (sequences.counts[next], sequences.lens[next]);
            let (more_literals, more_len) = (excess(count)?, excess(len)?);
            unclaimed = unclaimed.checked_sub(more_literals).ok_or(NO_LITERALS)?;
            end += more_literals + more_len;
            let run;
            (run, rest) = rest.split_at(usize::from(count) + more_literals);
            let offset = u32::from_le_bytes(sequences.values[next]).saturating_sub(BIAS);
            self.exactly(run, usize::from(len) + more_len, offset as usize)?;
            next += 1;
        }
        if !overflow.rest().is_empty() {
            return Err(Error::Corrupt("a group has lengths left over"));
        }
        self.exactly(&rest[..unclaimed], 0, 0)
    }

    /// Adds `literals`, and then `len` bytes, each the same as the one `offset` before it.
    fn exactly(&mut self, literals: &[u8], len: usize, offset: usize) -> Result<()> {
        let mut at = self.len + literals.len();
        let end = at + len;
        if end > self.dst.len() || offset > at || (offset == 0 && len > 0) {
            return Err(ASTRAY);
        }
        self.dst[self.len..at].copy_from_slice(literals);
        let from = at - offset;
        while at < end {
            // All from `from` on repeats with the offset as its period, so each step can double.
            let step = (at - from).min(end - at);
            self.dst.copy_within(from..from + step, at);
            at += step;
        }
        self.len = end;
        Ok(())
    }

    /// Adds the sequences of `range`, up to one that overflows or is invalid, and returns the next.
    ///
    /// # Safety
    /// They must end [`SLACK`] bytes before the end of `dst`, and use as many fewer `literals`.
    unsafe fn by_blocks(
        &mut self,
        engine: Engine,
        sequences: &Sequences,
        range: Range<usize>,
        literals: &mut &[u8],
    ) -> usize {
        // SAFETY: as the caller promises.
        unsafe {
            match sequences.mostly_short {
                true => engine.vectorize(
                    #[inline(always)]
                    || self.copy::<32>(sequences, range, literals),
                ),
                false => engine.vectorize(
                    #[inline(always)]
                    || self.copy::<64>(sequences, range, literals),
                ),
            }
        }
    }

    /// # Safety
    /// As for [`Self::by_blocks`].
    #[inline(always)]
    unsafe fn copy<const UNASKED: usize>(
        &mut self,
        sequences: &Sequences,
        Range { start: mut index, end }: Range<usize>,
        literals: &mut &[u8],
    ) -> usize {
        let counts = sequences.counts[..end + AHEAD].as_ptr();
        let lens = sequences.lens[..end + AHEAD].as_ptr();
        let values = sequences.values[..end + AHEAD].as_ptr();
        let (base, mut source) = (self.dst.as_mut_ptr(), literals.as_ptr());
        let lead: usize = (index..index + AHEAD).map(|at| sequences.span(at)).sum();
        // SAFETY: the three slices were just cut to `AHEAD` past any index here. The caller vouches
        // for the ends of `dst` and `literals`, and a match's start is checked.
        unsafe {
            let mut to = base.add(self.len);
            let mut later = to.wrapping_add(lead + BIAS as usize);
            while index < end {
                let far = index + AHEAD;
                later = later.wrapping_add(counts.add(far).read().into());
                let wanted =
                    later.wrapping_sub(u32::from_le_bytes(values.add(far).read()) as usize);
                prefetch(wanted);
                prefetch(wanted.wrapping_add(UNASKED - 1));
                later = later.wrapping_add(lens.add(far).read().into());

                let count = usize::from(counts.add(index).read());
                let len = usize::from(lens.add(index).read());
                let value = u32::from_le_bytes(values.add(index).read()) as usize;
                let (start, offset) = (to.add(count), value.wrapping_sub(BIAS as usize));
                if !copy_literals(source, to, count)
                    || offset.wrapping_sub(1) >= start.offset_from_unsigned(base)
                    || !copy_match::<UNASKED>(start, offset, len)
                {
                    break;
                }
                (to, source, index) = (start.add(len), source.add(count), index + 1);
            }
            self.len = to.offset_from_unsigned(base);
            *literals = &literals[source.offset_from_unsigned(literals.as_ptr())..];
        }
        index
    }
}

/// Adds up in 16 bits a lane, which is what compilers do well.
#[inline(always)]
fn sum(bytes: &[u8]) -> usize {
    let part = |part: &[u8]| part.iter().fold(0u16, |sum, &byte| sum.wrapping_add(byte.into()));
    bytes.chunks(256).map(|bytes| usize::from(part(bytes))).sum()
}

/// # Safety
/// `N` bytes must be readable at `from` and writable at `to`. They may overlap.
#[inline(always)]
unsafe fn block<const N: usize>(from: *const u8, to: *mut u8) {
    // SAFETY: as the caller promises.
    unsafe { to.cast::<[u8; N]>().write_unaligned(from.cast::<[u8; N]>().read_unaligned()) }
}

/// Returns false for a count that overflows.
///
/// # Safety
/// `count + SLACK` bytes must be readable at `from` and writable at `to`.
#[inline(always)]
unsafe fn copy_literals(from: *const u8, to: *mut u8, count: usize) -> bool {
    // SAFETY: every block starts at 0 or before `count`, and is shorter than `SLACK`.
    unsafe {
        block::<32>(from, to);
        if count <= 32 {
            return true;
        }
        let mut done = 32;
        while done < count {
            block::<32>(from.add(done), to.add(done));
            done += 32;
        }
    }
    count != OVERFLOW.into()
}

/// Returns false for a length that overflows.
///
/// # Safety
/// All from `offset` bytes before `to` up to `len + SLACK` after it must be readable and writable.
#[inline(always)]
unsafe fn copy_match<const UNASKED: usize>(to: *mut u8, offset: usize, len: usize) -> bool {
    /// For each period, the most whole periods in 16 bytes.
    const STRIDES: [u8; 16] = [16, 16, 16, 15, 16, 15, 12, 14, 16, 9, 10, 11, 12, 13, 14, 15];
    // SAFETY: every step starts at 0 or before `len`, and touches at most `SLACK` bytes.
    unsafe {
        let from = to.sub(offset);
        if offset >= 32 {
            block::<32>(from, to);
            if UNASKED > 32 {
                block::<32>(from.add(32), to.add(32));
            }
            if len <= UNASKED {
                return true;
            }
            let mut done = UNASKED;
            while done < len {
                block::<32>(from.add(done), to.add(done));
                block::<32>(from.add(done + 32), to.add(done + 32));
                done += 64;
            }
        } else {
            // The first period is stored again and again, so that no load waits for a store.
            let (first, stride) = match STRIDES.get(offset) {
                Some(&stride) => {
                    let pattern = repeated(from.cast::<[u8; 16]>().read_unaligned(), offset);
                    ([pattern; 2], usize::from(stride))
                }
                None => (from.cast::<[[u8; 16]; 2]>().read_unaligned(), offset),
            };
            let mut done = 0;
            while done < len {
                to.add(done).cast::<[[u8; 16]; 2]>().write_unaligned(first);
                to.add(done + stride).cast::<[[u8; 16]; 2]>().write_unaligned(first);
                done += 2 * stride;
            }
        }
    }
    len != OVERFLOW.into()
}

/// The first `period` bytes, over and over.
#[inline(always)]
fn repeated(bytes: [u8; 16], period: usize) -> [u8; 16] {
    /// For each period, a mask of its bytes, and a factor with a 1 at the start of each repeat.
    static SPREAD: [[u128; 2]; 16] = {
        let (mut spread, mut at) = ([[0; 2]; 16], 16);
        while at < 256 {
            let (period, byte) = (at / 16, at % 16);
            spread[period][0] = (1 << (8 * period)) - 1;
            spread[period][1] |= ((byte % period == 0) as u128) << (8 * byte);
            at += 1;
        }
        spread
    };
    let [mask, factor] = SPREAD[period % 16];
    (u128::from_le_bytes(bytes) & mask).wrapping_mul(factor).to_le_bytes()
}
