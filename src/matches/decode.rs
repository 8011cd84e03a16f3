//! Reads groups of sequences.

use super::copy::{AHEAD, NO_LITERALS, Output, Sequences};
use super::golomb;
use super::join::{Join, resolve_recent};
use super::sequence::{
    BIAS, CODES, FIRST_OFFSETS, HAS_LOW, HAS_MIDDLE, HAS_NIBBLE, MAX_GROUP, MIN_LEN, OVERFLOW,
    RECENT, SLACK, TOKEN_LEN, TOKEN_LITERALS,
};
use crate::rans::{StreamDecoder, kernel::unpack_pairs};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::Reader;
use crate::{Error, Result};

pub(crate) struct MatchDecoder {
    engine: Engine,
    /// Tokens, codes, the five extra streams, and room for the nibbles' pairs and then the counts.
    planes: Buffer,
    values: Buffer,
    overflow: Buffer,
    literals: Buffer,
}

impl MatchDecoder {
    /// The bytes that [`Self::decode_around`] needs after its literals.
    pub const SLACK: usize = SLACK;

    pub fn new(engine: Engine) -> Self {
        let (planes, values, overflow, literals) = Default::default();
        Self { engine, planes, values, overflow, literals }
    }

    /// Fills `dst` exactly, from groups that hold their literals.
    pub fn decode(
        &mut self,
        input: &mut Reader,
        streams: &mut StreamDecoder,
        dst: &mut [u8],
    ) -> Result<()> {
        self.decode_after(input, streams, dst, 0)
    }

    /// Likewise from `start` on. Matches may reach into the bytes before that.
    pub fn decode_after(
        &mut self,
        input: &mut Reader,
        streams: &mut StreamDecoder,
        dst: &mut [u8],
        start: usize,
    ) -> Result<()> {
        self.groups(input, streams, None, Output { dst, len: start })
    }

    /// Fills `dst` exactly, from groups that use up `literals`.
    pub fn decode_around(
        &mut self,
        input: &mut Reader,
        streams: &mut StreamDecoder,
        literals: &[u8],
        dst: &mut [u8],
    ) -> Result<()> {
        self.groups(input, streams, Some(literals), Output { dst, len: 0 })
    }

    fn groups(
        &mut self,
        input: &mut Reader,
        streams: &mut StreamDecoder,
        mut aside: Option<&[u8]>,
        mut out: Output,
    ) -> Result<()> {
        let mut recent = FIRST_OFFSETS.map(|offset| (offset + BIAS).to_le_bytes());
        while out.len < out.dst.len() {
            let left = out.dst.len() - out.len;
            let total = input.count(MAX_GROUP.min(left / MIN_LEN))?;
            let count = input.count(left - MIN_LEN * total)?;
            if total + count == 0 {
                return Err(Error::Corrupt("an empty group"));
            }
            let literals = match &mut aside {
                None if total == 0 => {
                    streams.decode(input, &mut out.dst[out.len..][..count])?;
                    out.len += count;
                    continue;
                }
                None => {
                    let literals = scratch(&mut self.literals, count + SLACK);
                    streams.decode(input, &mut literals[..count])?;
                    &*literals
                }
                Some(rest) => {
                    let literals = rest.get(..count + SLACK).ok_or(NO_LITERALS)?;
                    *rest = &rest[count..];
                    literals
                }
            };
            let buffers = [&mut self.planes, &mut self.values, &mut self.overflow];
            let sequences =
                read_sequences(self.engine, input, streams, total, &mut recent, buffers)?;
            out.group(self.engine, &sequences, literals)?;
        }
        if aside.is_some_and(|rest| rest.len() != SLACK) { Err(NO_LITERALS) } else { Ok(()) }
    }
}

fn read_sequences<'a>(
    engine: Engine,
    input: &mut Reader,
    streams: &mut StreamDecoder,
    total: usize,
    recent: &mut [[u8; 4]; RECENT],
    [planes, values, overflow]: [&'a mut Buffer; 3],
) -> Result<Sequences<'a>> {
    const DIGITS: [u8; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    let padded = total.next_multiple_of(SLACK);
    let mut planes = scratch(planes, 8 * (padded + SLACK)).chunks_exact_mut(padded + SLACK);
    let [tokens, codes, counts, lens, lows, middles, nibbles, spare] =
        std::array::from_fn(|_| planes.next().unwrap_or_default());
    let (whole, codes) = (tokens, &mut codes[..padded]);
    let tokens = &mut whole[..padded];
    for plane in [&mut *tokens, &mut *codes] {
        streams.decode(input, &mut plane[..total])?;
        // The first value that calls for nothing more.
        plane[total..].fill(RECENT as u8);
    }
    let sizes = engine.vectorize(
        #[inline(always)]
        || {
            [
                count(tokens, |token| token >= TOKEN_LITERALS << 5),
                count(tokens, |token| token & TOKEN_LEN == TOKEN_LEN),
                count(codes, |code| code >= HAS_LOW),
                count(codes, |code| code >= HAS_MIDDLE),
                count(codes, |code| code & HAS_NIBBLE != 0),
            ]
        },
    );
    let pairs = &mut spare[..sizes[4].div_ceil(2)];
    for (plane, order) in
        [&mut counts[..sizes[0]], &mut lens[..sizes[1]]].into_iter().zip(golomb::ORDERS)
    {
        match plane.len() < golomb::FEW {
            true => golomb::read(input, order, plane)?,
            false => streams.decode(input, plane)?,
        }
    }
    streams.decode(input, &mut lows[..sizes[2]])?;
    streams.decode(input, &mut middles[..sizes[3]])?;
    streams.decode(input, pairs)?;
    unpack_pairs(engine, &DIGITS, pairs, &mut nibbles[..sizes[4]]);

    let [code, long_count, long_len] = engine.vectorize(
        #[inline(always)]
        || [largest(codes), largest(&counts[..sizes[0]]), largest(&lens[..sizes[1]])],
    );
    let most = [OVERFLOW - TOKEN_LITERALS, OVERFLOW - TOKEN_LEN - MIN_LEN as u8];
    if code >= CODES || long_count > most[0] || long_len > most[1] {
        return Err(Error::Corrupt("an invalid sequence"));
    }
    let overflows = long_count == most[0] || long_len == most[1];
    // Each of two varints a sequence has at most four bytes.
    let overflow = scratch(overflow, if overflows { input.count(8 * total)? } else { 0 });
    streams.decode(input, overflow)?;

    let values = scratch(values, 4 * (RECENT + padded + AHEAD)).as_chunks_mut().0;
    values[..RECENT].copy_from_slice(recent);
    let extras = [&*counts, lens, lows, middles, nibbles];
    Join { tokens, codes, counts: spare, extras, values: &mut values[RECENT..] }.on(engine);
    engine.vectorize(
        #[inline(always)]
        || resolve_recent(codes, values),
    );
    recent.copy_from_slice(&values[total..][..RECENT]);
    let (counts, values, mostly_short) = (&*spare, &values[RECENT..], sizes[1] <= total / 7);
    Ok(Sequences { total, counts, lens: whole, values, overflow, mostly_short })
}

/// Counts in whole blocks, with a byte for each lane's sum, which is what compilers do well.
#[inline(always)]
fn count(bytes: &[u8], is_counted: impl Fn(u8) -> bool) -> usize {
    let mut total = 0;
    for blocks in bytes.as_chunks::<SLACK>().0.chunks(255) {
        let mut sums = [0u8; SLACK];
        for block in blocks {
            for (sum, &byte) in sums.iter_mut().zip(block) {
                *sum = sum.wrapping_add(is_counted(byte).into());
            }
        }
        total += usize::from(sums.iter().fold(0u16, |all, &sum| all.wrapping_add(sum.into())));
    }
    total
}

#[inline(always)]
fn largest(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |largest, &byte| largest.max(byte))
}
