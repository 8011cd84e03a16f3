//! Narrow rows on AVX-512, where one vector holds every state as a whole number.
//!
//! Such a row takes as long as its chain of dependent instructions. Whole numbers, and tables by
//! slot in place of ranks, make that chain little more than half as long as [`super::narrow`]'s.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::lane;
use super::narrow::divisors;
use super::rows::{DecodeRows, EncodeRows};
use super::{NARROW_LANES as LANES, States};
use crate::simd::{Avx512, Native, Simd};

const LOW_BYTES: u64 = 0x5555_5555_5555_5555;
/// Each byte's place, and the place of the word that it is in.
const PLACES: [[u8; 64]; 2] = {
    let (mut places, mut at) = ([[0; 64]; 2], 0);
    while at < 64 {
        (places[0][at], places[1][at]) = (at as u8, at as u8 / 2);
        at += 1;
    }
    places
};

/// The first `count` lanes, which are at most all.
#[inline(always)]
fn first(count: usize) -> u32 {
    ((1u64 << count) - 1) as u32
}

#[inline(always)]
fn load_states(simd: Avx512, states: &States) -> __m512i {
    let [hi, lo] = states.load(simd, 0);
    simd.zip(lo, hi)[0]
}

#[inline(always)]
fn store_states(simd: Avx512, states: &mut States, words: __m512i) {
    let [lo, hi] = simd.unzip(words, words);
    states.store(simd, 0, [hi, lo]);
}

impl EncodeRows<'_, '_, '_> {
    /// For at most [`LANES`] lanes. Mark the caller `#[inline(always)]`.
    #[inline(always)]
    pub(super) fn in_words(&mut self, simd: Avx512) -> Option<()> {
        let [frequencies, highs, lows] = divisors(self.table);
        let (frequencies, starts) = (simd.table(&frequencies), simd.table(&self.table.start));
        let (highs, lows) = (simd.table(&highs), simd.table(&lows));
        let (symbols, zero) = (simd.set::<true>(self.symbols), simd.splat(0));
        let (mut out, mut escapes) = (self.out.fork(), self.escapes.fork());
        let mut state = load_states(simd, self.states);
        for row in self.rows.chunks(self.lanes.min(LANES)) {
            let busy = first(row.len());
            // SAFETY: the token proves the instructions, and the mask keeps the load within `row`.
            unsafe {
                let bytes = _mm512_maskz_loadu_epi8(busy.into(), row.as_ptr().cast());
                let rank = simd.rank::<true>(&symbols, bytes);
                lane::put(simd, simd.equal(rank, zero) & u64::from(busy), bytes, &mut escapes)?;
                let rank = _mm512_permutexvar_epi8(cast(PLACES[1]), rank);
                let start = simd.select(LOW_BYTES, simd.lookup::<8>(&starts, rank), zero);
                let frequency = simd.select(LOW_BYTES, simd.lookup::<8>(&frequencies, rank), zero);
                let (high, low) = (simd.lookup::<8>(&highs, rank), simd.lookup::<8>(&lows, rank));
                let others = _mm512_sub_epi16(_mm512_set1_epi16(256), frequency);

                let sheds =
                    _mm512_mask_cmpge_epu16_mask(busy, state, _mm512_slli_epi16::<8>(frequency));
                let shed = _mm512_cvtepi16_epi8(_mm512_mask_compress_epi16(state, sheds, state));
                *out.buffer.get_mut(out.len..)?.first_chunk_mut::<LANES>()? = cast(shed);
                out.len += sheds.count_ones() as usize;
                state = _mm512_mask_srli_epi16::<8>(state, sheds, state);
                let quotient = _mm512_mulhi_epu16(state, simd.select(LOW_BYTES, low, high));
                let remainder = _mm512_sub_epi16(state, _mm512_mullo_epi16(quotient, frequency));
                let is_short = _mm512_mask_cmpge_epu16_mask(busy, remainder, frequency);
                let growth = _mm512_add_epi16(start, _mm512_mullo_epi16(quotient, others));
                state = _mm512_mask_add_epi16(state, busy, state, growth);
                state = _mm512_mask_add_epi16(state, is_short, state, others);
            }
        }
        store_states(simd, self.states, state);
        [self.out.len, self.escapes.len] = [out.len, escapes.len];
        Some(())
    }
}

impl DecodeRows<'_, '_> {
    /// For at most [`LANES`] lanes. Mark the caller `#[inline(always)]`.
    ///
    /// The last lane comes first in the vector, as does the last byte of the stack. The bytes that a
    /// row may take are so loaded before it knows how many they are.
    #[inline(always)]
    pub(super) fn in_words(self, simd: Avx512) -> Option<()> {
        let Self { table, starts, lanes, states, stacks: [stack, escapes], rows, .. } = self;
        let (ranks, zero) = (simd.set::<false>(starts), simd.splat(0));
        let (mut frequencies, mut biases) = (ranks, ranks);
        for quarter in 0..4 {
            let slots = simd.add(cast(PLACES[0]), simd.splat(64 * quarter as u8));
            let start = simd.lookup::<8>(&simd.table(&table.start), ranks[quarter]);
            frequencies[quarter] = simd.lookup::<8>(&simd.table(&table.frequency), ranks[quarter]);
            biases[quarter] = simd.sub(slots, start);
        }
        let (symbols, mut len) = (simd.table(&table.symbol), stack.len);
        // The stack's first bytes, with enough before them.
        let mut front = [0; 2 * LANES];
        front[LANES..][..len.min(LANES)].copy_from_slice(&stack.bytes[..len.min(LANES)]);
        let backwards = simd.sub(simd.splat(LANES as u8 - 1), cast(PLACES[1]));
        let doubled = simd.add(cast(PLACES[0]), cast(PLACES[0]));
        let slot_places = simd.sub(simd.splat(2 * LANES as u8 - 2), doubled);
        // SAFETY: the token proves the instructions, and the mask keeps the store within `row`.
        unsafe {
            let mirror = _mm512_and_si512(backwards, _mm512_set1_epi16(0xff));
            let mut state = _mm512_permutexvar_epi16(mirror, load_states(simd, states));
            for row in rows.chunks_mut(lanes.min(LANES)).rev() {
                let (filled, busy) = (first(row.len()), (u64::MAX << (LANES - row.len())) as u32);
                let top = match len.checked_sub(LANES) {
                    Some(start) => stack.bytes.get(start..len)?,
                    None => &front[len..][..LANES],
                };
                let top = _mm512_castsi256_si512(pod_read_unaligned(top));
                let top = _mm512_maskz_permutexvar_epi8(LOW_BYTES, backwards, top);

                let rank = simd.rank::<false>(&ranks, _mm512_permutexvar_epi8(slot_places, state));
                let mut bytes = simd.lookup::<8>(&symbols, rank);
                if table.has_escape() {
                    bytes =
                        escapes.take(simd, simd.equal(rank, zero) & u64::from(filled), bytes)?;
                }
                _mm512_mask_storeu_epi8(row.as_mut_ptr().cast(), filled.into(), bytes);

                let frequency = by_slot(simd, &frequencies, state);
                let product = _mm512_mullo_epi16(frequency, _mm512_srli_epi16::<8>(state));
                state = _mm512_mask_add_epi16(state, busy, product, by_slot(simd, &biases, state));
                let hungry = _mm512_mask_cmplt_epu16_mask(busy, state, _mm512_set1_epi16(256));
                let taken = _mm512_mask_expand_epi16(simd.pin(zero), hungry, top);
                state = _mm512_or_si512(_mm512_mask_slli_epi16::<8>(state, hungry, state), taken);
                len = len.checked_sub(hungry.count_ones() as usize)?;
            }
            store_states(simd, states, _mm512_permutexvar_epi16(mirror, state));
        }
        stack.len = len;
        Some(())
    }
}

/// For each word, the entry that its low byte names.
#[inline(always)]
fn by_slot(simd: Avx512, entries: &[__m512i; 4], words: __m512i) -> __m512i {
    // SAFETY: the token proves the instructions.
    unsafe {
        let low = _mm512_maskz_permutex2var_epi8(LOW_BYTES, entries[0], words, entries[1]);
        let high = _mm512_maskz_permutex2var_epi8(LOW_BYTES, entries[2], words, entries[3]);
        simd.select(_mm512_movepi8_mask(words), high, low)
    }
}
