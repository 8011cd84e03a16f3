//! The order-0 loops for wide streams on CPUs without a vector backend.
//!
//! They do what [`super::scalar`] does, but take each step for a block of lanes before the next.
//! Loops that short have no chain from lane to lane, and the compiler does well with them as long
//! as it sees each alone.

use super::lane::RECIPROCALS;
use super::rows::{DecodeRows, EncodeRows};
use super::{Stack, Stop};
use crate::simd::one_by_one;
use crate::wire::Writer;

/// The fewest lanes that these loops take.
const BLOCK: usize = 64;

type Block<T = u8> = [T; BLOCK];

impl EncodeRows<'_, '_, '_> {
    pub(super) fn portable(self) -> Result<(), Stop> {
        let Self { table, symbols, lanes, states, rows, out, escapes } = self;
        let shares = Lookup::new(|byte| {
            let rank = usize::from(symbols.member_rank(byte));
            let (start, frequency) = (table.start[rank], table.frequency[rank]);
            [u16::from_le_bytes([start, frequency]), RECIPROCALS[usize::from(frequency)]]
        });
        let escape = u16::from_le_bytes([0, table.frequency[0]]);
        let (his, los) = (states.hi.as_chunks_mut().0, states.lo.as_chunks_mut().0);
        let (mut found, mut flags) = ([[0; BLOCK]; 2], [[0; BLOCK]; 2]);
        for (index, bytes) in rows.as_chunks().0.iter().enumerate() {
            let index = index & (lanes / BLOCK - 1);
            let shed = los[index];
            shares.find(bytes, &mut found);
            push(&found, escape, &mut his[index], &mut los[index], &mut flags);
            put(&flags[0], &shed, out).ok_or(Stop::Full)?;
            let mut escaped = bits(&flags[1]);
            if escaped != 0 && !table.has_escape() {
                return Err(Stop::Misled);
            }
            while escaped != 0 {
                escapes.byte(bytes[escaped.trailing_zeros() as usize])?;
                escaped &= escaped - 1;
            }
        }
        Ok(())
    }
}

impl DecodeRows<'_, '_> {
    pub(super) fn portable(self) -> Option<()> {
        let Self { table, starts, lanes, states, stacks: [stack, escapes], rows, .. } = self;
        let meanings = Lookup::new(|slot| {
            let rank = usize::from(starts.rank(slot));
            let bias = slot - table.start[rank];
            [u16::from_le_bytes([bias, table.frequency[rank]]), table.symbol[rank].into()]
        });
        let (his, los) = (states.hi.as_chunks_mut().0, states.lo.as_chunks_mut().0);
        let (mut found, mut flags, mut taken) = ([[0; BLOCK]; 2], [[0; BLOCK]; 2], [0; BLOCK]);
        for (index, bytes) in rows.as_chunks_mut().0.iter_mut().enumerate().rev() {
            let index = index & (lanes / BLOCK - 1);
            let (hi, lo) = (&mut his[index], &mut los[index]);
            meanings.find(lo, &mut found);
            pop(&found, table.frequency[0], hi, lo, &mut flags, bytes);
            take(&flags[0], stack, &mut taken)?;
            refill(hi, lo, &taken);
            let mut escaped = bits(&flags[1]);
            while escaped != 0 {
                let lane = escaped.ilog2();
                bytes[lane as usize] = escapes.take_byte()?;
                escaped ^= 1 << lane;
            }
        }
        Some(())
    }
}

/// Two fields for each byte value. Neighbouring lanes get theirs in one word, which halves the
/// stores, so there is a copy for the even lanes and one for the odd.
struct Lookup([[u64; 256]; 2]);

impl Lookup {
    fn new(fields: impl Fn(u8) -> [u16; 2]) -> Self {
        let even = std::array::from_fn(|byte| {
            let [first, second] = fields(byte as u8);
            u64::from(first) | u64::from(second) << 32
        });
        Self([even, even.map(|entry| entry << 16)])
    }

    #[inline(never)]
    fn find(&self, bytes: &Block, [firsts, seconds]: &mut [Block<u16>; 2]) {
        let found = firsts.as_chunks_mut::<8>().0.iter_mut().zip(seconds.as_chunks_mut::<8>().0);
        for ((firsts, seconds), bytes) in found.zip(bytes.as_chunks::<8>().0) {
            for even in [0, 2, 4, 6] {
                let odd = even + 1;
                let both = one_by_one(
                    self.0[0][usize::from(bytes[even])] | self.0[1][usize::from(bytes[odd])],
                );
                [firsts[even], firsts[odd], seconds[even], seconds[odd]] =
                    [0, 16, 32, 48].map(|shift| (both >> shift) as u16);
            }
        }
    }
}

/// Flags the lanes that shed their low byte, and those whose `slots` are the `escape`'s.
#[inline(never)]
fn push(
    [slots, reciprocals]: &[Block<u16>; 2],
    escape: u16,
    his: &mut Block,
    los: &mut Block,
    [sheds, escaped]: &mut [Block; 2],
) {
    for lane in 0..BLOCK {
        let (slots, reciprocal) = (slots[lane], reciprocals[lane]);
        let (start, frequency) = (slots & 255, slots >> 8);
        let (hi, lo) = (u16::from(his[lane]), u16::from(los[lane]));
        let is_full = hi as i16 >= frequency as i16;
        let state = if is_full { hi } else { hi << 8 | lo };
        let quotient = ((u32::from(state) * u32::from(reciprocal)) >> 16) as u16;
        let remainder = state.wrapping_sub(quotient.wrapping_mul(frequency));
        let is_short = remainder as i16 >= frequency as i16;
        let remainder = remainder.wrapping_sub(if is_short { frequency } else { 0 });
        his[lane] = quotient.wrapping_add(is_short.into()) as u8;
        los[lane] = start.wrapping_add(remainder) as u8;
        (sheds[lane], escaped[lane]) = (is_full.into(), (slots == escape).into());
    }
}

/// Flags the lanes that need a byte, and those whose slot is one of the escape's.
#[inline(never)]
fn pop(
    [slots, meanings]: &[Block<u16>; 2],
    escape_frequency: u8,
    his: &mut Block,
    los: &mut Block,
    [hungry, escaped]: &mut [Block; 2],
    symbols: &mut Block,
) {
    for (escaped, &slot) in escaped.iter_mut().zip(&*los) {
        *escaped = (slot < escape_frequency).into();
    }
    for lane in 0..BLOCK {
        let (bias, frequency) = (slots[lane] & 255, slots[lane] >> 8);
        let state = frequency * u16::from(his[lane]) + bias;
        (his[lane], los[lane]) = ((state >> 8) as u8, state as u8);
    }
    for lane in 0..BLOCK {
        (hungry[lane], symbols[lane]) = ((his[lane] == 0).into(), meanings[lane] as u8);
    }
}

/// Shifts a byte into each state that is under 256.
#[inline(never)]
fn refill(his: &mut Block, los: &mut Block, taken: &Block) {
    for ((hi, lo), &byte) in his.iter_mut().zip(los).zip(taken) {
        let mask = u8::from(*hi == 0).wrapping_neg();
        (*hi, *lo) = (*hi | *lo & mask, *lo ^ (*lo ^ byte) & mask);
    }
}

/// For eight flags, how to bring the flagged bytes of a word together: the bytes that move down by
/// one, then by two, then by four. Last comes the number of flags set.
static MOVES: [[u64; 4]; 256] = {
    let (mut moves, mut at) = ([[0; 4]; 256], 0);
    while at < 256 * 8 {
        let (flags, lane) = (at / 8, at % 8);
        if flags >> lane & 1 == 1 {
            let distance = lane - moves[flags][3] as usize;
            moves[flags][0] |= ((distance as u64 & 1) * 255) << (8 * lane);
            moves[flags][1] |= ((distance as u64 >> 1 & 1) * 255) << (8 * (lane - distance % 2));
            moves[flags][2] |= ((distance as u64 >> 2) * 255) << (8 * (lane - distance % 4));
            moves[flags][3] += 1;
        }
        at += 1;
    }
    moves
};

/// Appends the flagged `bytes`. It needs room for two blocks, as the states will later.
#[inline(never)]
fn put(flags: &Block, bytes: &Block, out: &mut Writer) -> Option<()> {
    let target: &mut [u8; 2 * BLOCK] = out.buffer.get_mut(out.len..)?.first_chunk_mut()?;
    let mut count = 0;
    for (flags, &bytes) in flags.as_chunks().0.iter().zip(bytes.as_chunks().0) {
        let (moves, mut word) = (&MOVES[eight_bits(flags)], u64::from_le_bytes(bytes));
        for (step, moving) in moves[..3].iter().enumerate() {
            word ^= ((word ^ word << (8 << step)) & moving) >> (8 << step);
        }
        target[count % BLOCK..][..8].copy_from_slice(&word.to_le_bytes());
        count += moves[3] as usize;
    }
    out.len += count;
    Some(())
}

/// Takes a byte for each flagged lane. The others get rubbish.
#[inline(never)]
fn take(flags: &Block, stack: &mut Stack, taken: &mut Block) -> Option<()> {
    stack.len = stack.len.checked_sub(flags.iter().sum::<u8>().into())?;
    let source: &[u8; 2 * BLOCK] = stack.bytes.get(stack.len..)?.first_chunk()?;
    let mut count = 0;
    for (flags, taken) in flags.as_chunks().0.iter().zip(taken.as_chunks_mut().0) {
        let moves = &MOVES[eight_bits(flags)];
        let mut word = u64::from_le_bytes(*source[count % BLOCK..].first_chunk()?);
        for (step, moving) in moves[..3].iter().enumerate().rev() {
            word ^= (word ^ word << (8 << step)) & moving;
        }
        *taken = word.to_le_bytes();
        count += moves[3] as usize;
    }
    Some(())
}

/// Flag `i`, which is 0 or 1, becomes bit `i`.
#[inline(always)]
fn eight_bits(flags: &[u8; 8]) -> usize {
    (u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as usize
}

#[inline(always)]
fn bits(flags: &Block) -> u64 {
    flags.as_chunks().0.iter().rev().fold(0, |bits, flags| bits << 8 | eight_bits(flags) as u64)
}
