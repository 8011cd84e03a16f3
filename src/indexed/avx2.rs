//! The steps of `lane`, on groups of eight lanes.
//!
//! A group with an escape or any kind of trouble is left to the scalar code. Tables are read with
//! plain loads: the gather instructions are slower on AMD, and on Intel with current microcode.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::array::from_fn;

use bytemuck::cast;

use super::bank::{Span, Tables};
use super::decode::pop_scalar;
use super::encode::{BATCH, push_scalar};
use super::lane::{Popper, Pusher};
use super::lookup::{Entry, Lookup};
use super::{Aligned, GROUP, MAX_LANES, PRECISION, SLOTS};
use crate::Result;
use crate::simd::Engine;
use crate::simd::avx2::Avx2;

/// By mask of lanes, the shuffle that packs their words to the front, highest lane first.
static SPILL: [[u16; GROUP]; 256] = shuffles().0;
/// By mask of lanes, the shuffle that deals them words from the back, lowest lane first.
static REFILL: [[u16; GROUP]; 256] = shuffles().1;

const fn shuffles() -> ([[u16; GROUP]; 256], [[u16; GROUP]; 256]) {
    const fn word(at: u32) -> u16 {
        0x0100 + 0x0202 * at as u16
    }
    // A byte with its top bit set selects zero.
    let (mut spill, mut refill) = ([[0x8080; GROUP]; 256], [[0x8080; GROUP]; 256]);
    let mut at = 0;
    while at < 256 * GROUP {
        let (mask, lane) = (at / GROUP, at % GROUP);
        if mask >> lane & 1 != 0 {
            spill[mask][(mask >> lane).count_ones() as usize - 1] = word(lane as u32);
            refill[mask][lane] = word(7 - (mask % (1 << lane)).count_ones());
        }
        at += 1;
    }
    (spill, refill)
}

/// The proof of AVX2, if the engine has it and the lanes fill a vector.
pub(super) fn token(engine: Engine, lanes: usize) -> Option<Avx2> {
    match engine {
        Engine::Avx2(simd) | Engine::Avx512(_, simd) if lanes >= GROUP => Some(simd),
        _ => None,
    }
}

/// [`push_scalar`] for whole groups, a batch at most.
pub(super) fn push(
    _: Avx2,
    tables: &Tables,
    states: &mut [u32],
    symbols: &[i32],
    indices: &[u32],
    stack: &mut Pusher,
) -> Result<()> {
    assert!(symbols.len() <= BATCH && symbols.len().is_multiple_of(GROUP));
    // SAFETY: the token proves that the CPU has these features.
    unsafe { push_groups(tables, states, symbols, indices, stack) }
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn push_groups(
    tables: &Tables,
    states: &mut [u32],
    symbols: &[i32],
    indices: &[u32],
    stack: &mut Pusher,
) -> Result<()> {
    let (symbol_groups, index_groups) = (symbols.as_chunks().0, indices.as_chunks::<GROUP>().0);
    // All places first: the second loop then loads them from memory, which beats extracting them.
    let Aligned(places) = &mut Aligned([[0u32; GROUP]; BATCH / GROUP]);
    for ((place, &values), group) in places.iter_mut().zip(symbol_groups).zip(index_groups) {
        match locate(&tables.spans, group, cast::<[i32; GROUP], _>(values)) {
            Some(found) => *place = cast(found),
            None => return push_scalar(tables, states, symbols, indices, stack),
        }
    }
    let states = states.as_chunks_mut::<GROUP>().0;
    let (last_group, intervals) = (states.len() - 1, &tables.intervals[..]);
    let mut len = stack.len;
    for (at, place) in
        places[..symbol_groups.len().min(index_groups.len())].iter().enumerate().rev()
    {
        let state = &mut states[at & last_group];
        // SAFETY: `locate` gives places within a table's `len + 1` intervals.
        let load = |lane: usize| unsafe { intervals.get_unchecked(place[lane] as usize).0 };
        let found: __m256i = cast(from_fn::<_, GROUP, _>(load));
        if sign_bits(found) != 0 {
            stack.len = len;
            push_scalar(tables, state, &symbol_groups[at], &index_groups[at], stack)?;
            len = stack.len;
            continue;
        }
        let (next, words, count) = push_step(cast(*state), found);
        *state = cast(next);
        stack.bytes[len..len + 16].copy_from_slice(&cast::<_, [u8; 16]>(words));
        len += 2 * count;
    }
    stack.len = len;
    Ok(())
}

/// [`Span::locate`] for eight values, unless an index is out of range.
#[inline]
#[target_feature(enable = "avx2")]
fn locate(spans: &[Span], indices: &[u32; GROUP], values: __m256i) -> Option<__m256i> {
    let load = |lane: usize| {
        let span: *const Span = spans.get(indices[lane] as usize)?;
        // SAFETY: a span is 16 bytes without padding, and aligned to them.
        Some(unsafe { _mm_load_si128(span.cast()) })
    };
    let pair = |lane: usize| Some(_mm256_set_m128i(load(lane + 4)?, load(lane)?));
    let [a, b, c, d] = [pair(0)?, pair(1)?, pair(2)?, pair(3)?];
    let (front_ab, front_cd) = (_mm256_unpacklo_epi32(a, b), _mm256_unpacklo_epi32(c, d));
    let first = _mm256_unpacklo_epi64(front_ab, front_cd);
    let len = _mm256_unpackhi_epi64(front_ab, front_cd);
    let base = _mm256_unpacklo_epi64(_mm256_unpackhi_epi32(a, b), _mm256_unpackhi_epi32(c, d));
    Some(_mm256_add_epi32(base, _mm256_min_epu32(_mm256_sub_epi32(values, first), len)))
}

/// The next states, the words that they spill, and the number of those.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn push_step(state: __m256i, interval: __m256i) -> (__m256i, __m128i, usize) {
    let (frequency, start) = split(interval);
    let room = _mm256_cmpgt_epi32(frequency, _mm256_srli_epi32::<{ 32 - PRECISION as i32 }>(state));
    let full = sign_bits(room) ^ 0xff;
    let low = _mm256_and_si256(state, _mm256_set1_epi32(0xffff));
    let words = _mm_packus_epi32(_mm256_castsi256_si128(low), _mm256_extracti128_si256::<1>(low));
    let words = _mm_shuffle_epi8(words, cast(SPILL[full]));
    let state = _mm256_blendv_epi8(_mm256_srli_epi32::<16>(state), state, room);

    // The quotient is under 2^17. Floats give (state | 1) / frequency, as the conversion is signed
    // and must drop a bit. A bias of 2^-20 outweighs their four roundings and adds under 0.2, so
    // the truncated result is the quotient or one more.
    const BIASED_TWO: f32 = 2.0 + 2.0 / (1 << 20) as f32;
    let factor = _mm256_div_ps(_mm256_set1_ps(BIASED_TWO), _mm256_cvtepi32_ps(frequency));
    let half =
        _mm256_add_ps(_mm256_cvtepi32_ps(_mm256_srli_epi32::<1>(state)), _mm256_set1_ps(0.5));
    let quotient = _mm256_cvttps_epi32(_mm256_mul_ps(half, factor));
    let remainder = _mm256_sub_epi32(state, _mm256_mullo_epi32(quotient, frequency));
    let excess = _mm256_sub_epi32(_mm256_set1_epi32(SLOTS as i32), frequency);
    let excess = _mm256_and_si256(excess, _mm256_srai_epi32::<31>(remainder));
    let scaled = _mm256_add_epi32(_mm256_slli_epi32::<{ PRECISION as i32 }>(quotient), start);
    let next = _mm256_sub_epi32(_mm256_add_epi32(scaled, remainder), excess);
    (next, words, full.count_ones() as usize)
}

/// [`pop_scalar`], on vectors from the first whole group to the last.
pub(super) fn pop(
    _: Avx2,
    tables: &Tables,
    states: &mut [u32],
    lane: usize,
    indices: &[u32],
    symbols: &mut [i32],
    stack: &mut Popper,
) -> Result<()> {
    let head = (lane.wrapping_neg() % GROUP).min(indices.len());
    let mapped = !tables.lookup().blocks.is_empty();
    let tail = if mapped { indices.len() - (indices.len() - head) % GROUP } else { head };
    // SAFETY: the token proves that the CPU has these features.
    unsafe {
        pop_few(tables, states, lane, &indices[..head], &mut symbols[..head], stack)?;
        let (groups, decoded) = (&indices[head..tail], &mut symbols[head..tail]);
        pop_groups(tables, states, lane + head, groups, decoded, stack)?;
        pop_few(tables, states, lane + tail, &indices[tail..], &mut symbols[tail..], stack)
    }
}

/// One copy of the scalar loop, out of the vector loop's way.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn pop_few(
    tables: &Tables,
    states: &mut [u32],
    lane: usize,
    indices: &[u32],
    symbols: &mut [i32],
    stack: &mut Popper,
) -> Result<()> {
    pop_scalar(tables, states, lane, indices, symbols, stack)
}

/// Works a row at a time, in three loops whose turns are independent, so that the cache misses of
/// all lanes overlap.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn pop_groups(
    tables: &Tables,
    states: &mut [u32],
    lane: usize,
    indices: &[u32],
    symbols: &mut [i32],
    stack: &mut Popper,
) -> Result<()> {
    let lookup = tables.lookup();
    let Some(last_table) = (lookup.blocks.len() / (SLOTS as usize / 32)).checked_sub(1) else {
        return Ok(());
    };
    let last_table = _mm256_set1_epi32(last_table as i32);
    let states = states.as_chunks_mut::<GROUP>().0;
    let (mut indices, mut symbols) = (indices.as_chunks::<GROUP>().0, symbols.as_chunks_mut().0);
    let mut first = lane / GROUP % states.len();
    let mut keys = [[0u32; GROUP]; MAX_LANES / GROUP];
    let mut intervals = [_mm256_setzero_si256(); MAX_LANES / GROUP];
    let mut words = stack.0;
    while !indices.is_empty() {
        let count = (states.len() - first).min(indices.len()).min(keys.len());
        let states = &mut states[first..first + count];
        let (row_indices, row_symbols): (_, &mut [[i32; GROUP]]);
        (row_indices, indices) = indices.split_at(count);
        (row_symbols, symbols) = symbols.split_at_mut(count);
        first = 0;

        for at in 0..count {
            let index: __m256i = cast(row_indices[at]);
            let table = _mm256_min_epu32(index, last_table);
            let row = _mm256_slli_epi32::<{ PRECISION as i32 }>(table);
            keys[at] = cast(_mm256_or_si256(row, slots(cast(states[at]))));
            // An index out of range passes for an escape.
            intervals[at] =
                _mm256_xor_si256(_mm256_cmpeq_epi32(index, table), _mm256_set1_epi32(-1));
        }
        for at in 0..count {
            // SAFETY: each key is a slot of a table no later than the last that has blocks.
            let (interval, value) = unsafe { find(lookup, &keys[at]) };
            intervals[at] = _mm256_or_si256(intervals[at], interval);
            row_symbols[at] = cast(value);
        }
        for at in 0..count {
            if sign_bits(intervals[at]) == 0 {
                let (next, used) = pop_step(cast(states[at]), intervals[at], top(words));
                if let Some(rest) = words.len().checked_sub(2 * used) {
                    (states[at], words) = (cast(next), &words[..rest]);
                    continue;
                }
            }
            stack.0 = words;
            pop_few(tables, &mut states[at], 0, &row_indices[at], &mut row_symbols[at], stack)?;
            words = stack.0;
        }
    }
    stack.0 = words;
    Ok(())
}

/// [`Lookup::find`] for eight keys of `index << PRECISION | slot`: the intervals and the values.
///
/// # Safety
/// `lookup` must have a block for each key.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn find(lookup: &Lookup, keys: &[u32; GROUP]) -> (__m256i, __m256i) {
    let load = |lane: usize| {
        let key = keys[lane];
        // SAFETY: the caller vouches for the block. Every slot is in some entry's interval, and
        // an entry is eight bytes without padding.
        unsafe {
            let at = lookup.blocks.get_unchecked(key as usize / 32).entry(key);
            let entry: *const Entry = lookup.entries.get_unchecked(at);
            entry.cast::<f64>().read()
        }
    };
    let a = _mm256_castpd_ps(_mm256_setr_pd(load(0), load(1), load(4), load(5)));
    let b = _mm256_castpd_ps(_mm256_setr_pd(load(2), load(3), load(6), load(7)));
    (cast(_mm256_shuffle_ps::<0b10_00_10_00>(a, b)), cast(_mm256_shuffle_ps::<0b11_01_11_01>(a, b)))
}

/// The next states, and how many of the stack's top eight `words` they took.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn pop_step(state: __m256i, interval: __m256i, words: __m128i) -> (__m256i, usize) {
    let (frequency, start) = split(interval);
    let scaled = _mm256_mullo_epi32(frequency, _mm256_srli_epi32::<{ PRECISION as i32 }>(state));
    let state = _mm256_add_epi32(scaled, _mm256_sub_epi32(slots(state), start));
    let low = _mm256_cmpeq_epi32(_mm256_srli_epi32::<16>(state), _mm256_setzero_si256());
    let mask = sign_bits(low);
    let words = _mm256_cvtepu16_epi32(_mm_shuffle_epi8(words, cast(REFILL[mask])));
    let shifted = _mm256_sllv_epi32(state, _mm256_and_si256(low, _mm256_set1_epi32(16)));
    (_mm256_or_si256(shifted, words), mask.count_ones() as usize)
}

/// The stack's top eight words, with zeros below its bottom.
#[inline(always)]
fn top(stack: &[u8]) -> __m128i {
    #[cold]
    fn padded(stack: &[u8]) -> __m128i {
        let mut bytes = [0u8; 16];
        bytes[16 - stack.len()..].copy_from_slice(stack);
        cast(bytes)
    }
    stack.last_chunk::<16>().map_or_else(|| padded(stack), |&bytes| cast(bytes))
}

/// The frequencies and starts of intervals that are not escapes.
#[inline]
#[target_feature(enable = "avx2")]
fn split(interval: __m256i) -> (__m256i, __m256i) {
    (_mm256_and_si256(interval, _mm256_set1_epi32(0xffff)), _mm256_srli_epi32::<16>(interval))
}

#[inline]
#[target_feature(enable = "avx2")]
fn slots(state: __m256i) -> __m256i {
    _mm256_and_si256(state, _mm256_set1_epi32(SLOTS as i32 - 1))
}

#[inline]
#[target_feature(enable = "avx2")]
fn sign_bits(vector: __m256i) -> usize {
    usize::from(_mm256_movemask_ps(_mm256_castsi256_ps(vector)) as u8)
}
