//! Shares 256 slots between symbols, and decides which symbols escape.
//!
//! The loops have fixed lengths and no branches, so that the compiler vectorises them.

use super::cost::{ROUNDER, log2};
use super::histogram::Histogram;
use super::table::SLOTS;
use super::weights::{EXACT, Weights};
use crate::simd::{Engine, MAX_RANKS};

/// What a symbol's entry in the table takes.
const ENTRY_BITS: f32 = 4.0;
/// Under this length, escaped bytes are seldom enough for a table of their own.
pub(super) const SHORT: usize = 2048;
/// From this length on, the escaped bytes of a wide alphabet repay a table of their own.
const LONG: usize = 8192;
/// Most backends look through a table this many ranks at a time.
const BLOCK: usize = 16;
const MAX_STRAGGLERS: usize = 5;

/// A number of slots for each rank; 0 for the ranks not in use.
type Widths = [f32; MAX_RANKS];

/// The weights for `len` bytes with these counts. The escape has one if a symbol needs it or
/// if `insured`.
#[inline(never)]
pub(super) fn normalise(
    engine: Engine,
    histogram: &Histogram,
    len: usize,
    insured: bool,
) -> Weights {
    engine.vectorize(
        #[inline(always)]
        || {
            let (mut kept, mut room) = (Histogram::EMPTY, [0; 256]);
            choose(histogram, len, &mut kept);
            let (symbols, escaped) = (kept.alphabet(&mut room), histogram.total - kept.total);
            let (mut counts, ranks, zeros) = ([0; MAX_RANKS], symbols.len() + 1, [0; MAX_RANKS]);
            // A frequency of 256 does not fit in a byte, so a lone symbol needs company.
            counts[0] = escaped.max((insured || symbols.len() < 2).into());
            for (count, &symbol) in counts[1..].iter_mut().zip(symbols) {
                *count = kept.counts[usize::from(symbol)];
            }
            let precision = precision_for(len, ranks);
            let mut weights = Weights { ranks, symbol: zeros, weight: zeros, precision };
            weights.symbol[1..ranks].copy_from_slice(symbols);
            let slots = match precision {
                EXACT => apportion(&widths(&counts, ranks)),
                _ => roughly(&counts, precision),
            };
            for (weight, slots) in weights.weight.iter_mut().zip(slots) {
                *weight = whole(slots) as u8;
            }
            weights
        },
    )
}

/// Weights of one bit lose 0.03 bits a byte and those of two 0.008, but each further bit makes
/// the table longer.
fn precision_for(len: usize, ranks: usize) -> u32 {
    match len / ranks {
        each if each < 24 => 0,
        each if each < 64 => 1,
        _ => EXACT,
    }
}

/// Weights that have `precision` bits below the top one, and add up to at most 256.
#[inline(always)]
fn roughly(counts: &[u32; MAX_RANKS], precision: u32) -> Widths {
    let least = counts.iter().fold(u32::MAX, |least, count| least.min(count.wrapping_sub(1))) + 1;
    let total: u32 = counts.iter().sum();
    // The rarest symbols get the weight 1, which is the shortest to write.
    let mut scale = (0.75 / least as f32).min(SLOTS as f32 / total as f32);
    // The value of the last bit that is kept, in a float's bits.
    let (mut weights, last) = ([0.0; MAX_RANKS], 1 << (23 - precision));
    loop {
        for (weight, &count) in weights.iter_mut().zip(counts) {
            let width = count as i32 as f32 * scale;
            let rough = f32::from_bits((width.to_bits() + last / 2) & !(last - 1));
            let rounded = if width < 2.0 { nearest(width) } else { rough };
            *weight = if count > 0 { rounded } else { 0.0 };
        }
        let sum: i32 = weights.iter().map(|&weight| whole(weight)).sum();
        if sum <= SLOTS as i32 {
            return weights;
        }
        scale *= 248.0 / sum as f32;
    }
}

/// Leaves in `kept` the counts of the symbols that get slots of their own: at least one, and fewer than the ranks.
#[inline(always)]
fn choose(histogram: &Histogram, len: usize, kept: &mut Histogram) {
    let scale = SLOTS as f32 / histogram.total as f32;
    let (entry, penalty) = (ENTRY_BITS * SLOTS as f32 / len as f32, escape_penalty(len));
    if len < SHORT {
        // At so high a penalty, whatever is commoner than a symbol that stays stays too.
        let least =
            (1..).find(|&count| stays(count as i32 as f32 * scale, entry, penalty)).unwrap_or(1);
        for (kept, &count) in kept.counts.iter_mut().zip(&histogram.counts) {
            *kept = if count >= least { count } else { 0 };
        }
    } else {
        for (kept, &count) in kept.counts.iter_mut().zip(&histogram.counts) {
            *kept = if stays(count as i32 as f32 * scale, entry, penalty) { count } else { 0 };
        }
    }
    kept.total = kept.counts.iter().sum();
    // Escaping helps because the next table is finer. It is not if most bytes go there.
    if kept.total == 0 || (len >= LONG && kept.total < histogram.total / 5) {
        let kinds = if len >= LONG { histogram.kinds() / 2 } else { 1 };
        kept.counts = histogram.counts;
        kept.keep_commonest(kinds.clamp(1, MAX_RANKS - 1));
    } else if kept.kinds() >= MAX_RANKS {
        kept.keep_commonest(MAX_RANKS - 1);
    } else if len >= 2 * LONG && kept.total < histogram.total {
        // A few more escapes take less time than a block of ranks for their sake.
        let ranks = kept.kinds() + 1;
        if ranks > BLOCK && (1..=MAX_STRAGGLERS).contains(&(ranks % BLOCK)) {
            kept.keep_commonest(ranks / BLOCK * BLOCK - 1);
        }
    }
}

/// Whether a symbol that deserves `width` slots is better off in the table than escaped.
#[inline(always)]
fn stays(width: f32, entry: f32, penalty: f32) -> bool {
    (width >= 4.0) | (rounding_loss(width) + entry < penalty * width)
}

/// The bits that an escaped byte is taken to waste. In a long stream that is only a price on its
/// time; a short stream's escapes are too few to repay a table, and are stored.
fn escape_penalty(len: usize) -> f32 {
    (0.03 + (6500.0 / len as f32) * (6500.0 / len as f32)).min(3.0)
}

/// The bits lost in every 256 symbols when one that deserves `width` slots gets a whole number.
#[inline(always)]
fn rounding_loss(width: f32) -> f32 {
    let slots = nearest(width);
    (slots - width) * std::f32::consts::LOG2_E + width * log2(width / slots)
}

/// The best whole number of slots. The turning points lie a little under the halves.
#[inline(always)]
fn nearest(width: f32) -> f32 {
    let slots = width + 0.04 + ROUNDER - ROUNDER;
    if slots > 1.0 { slots } else { 1.0 }
}

/// A whole number as an integer, by a way that vectorises.
#[inline(always)]
fn whole(slots: f32) -> i32 {
    ((slots + ROUNDER).to_bits() - ROUNDER.to_bits()) as i32
}

/// The slots that each count deserves. States are spread as 1/x, so low slots are hit more often
/// than high ones: the density at a share t of the slots is about 1.104 - 0.26 t + 0.08 t².
#[inline(always)]
fn widths(counts: &[u32; MAX_RANKS], ranks: usize) -> Widths {
    let (mut before, mut total) = ([0; MAX_RANKS], 0);
    for (before, &count) in before.iter_mut().zip(&counts[..ranks]) {
        (*before, total) = (total, total + count as i32);
    }
    let (mut widths, unit) = ([0.0; MAX_RANKS], 1.0 / total as f32);
    for ((width, &count), before) in widths.iter_mut().zip(counts).zip(before) {
        let share = count as i32 as f32 * unit;
        let t = before as f32 * unit + 0.5 * share;
        *width = SLOTS as f32 * share / (1.104 - t * (0.26 - 0.08 * t));
    }
    widths
}

/// Turns widths that add up to about 256 into whole numbers that add up to it exactly.
#[inline(always)]
fn apportion(widths: &Widths) -> Widths {
    // Rounding at any scale gives a best sharing of its own sum, so the scale is corrected first.
    let (mut slots, mut scale, mut excess) = ([0.0; MAX_RANKS], 1.0, 0);
    for _ in 0..3 {
        scale *= SLOTS as f32 / (SLOTS as i32 + excess) as f32;
        for (slots, &width) in slots.iter_mut().zip(widths) {
            *slots = if width > 0.0 { nearest(width * scale) } else { 0.0 };
        }
        excess = slots.iter().map(|&slots| whole(slots)).sum::<i32>() - SLOTS as i32;
        if excess.abs() <= 2 {
            break;
        }
    }
    let (mut merits, grows) = ([0; MAX_RANKS], excess < 0);
    for (rank, best) in merits.iter_mut().enumerate() {
        *best = merit(rank, widths[rank], slots[rank], grows);
    }
    for _ in 0..excess.abs() {
        let rank = merits.iter().copied().fold(0, i32::max) as usize % MAX_RANKS;
        slots[rank] += if grows { 1.0 } else { -1.0 };
        merits[rank] = merit(rank, widths[rank], slots[rank], grows);
    }
    slots
}

/// How well a rank is suited to gain or lose a slot. The slot between frequencies f and f + 1 is
/// worth about width / (f + 0.46). Positive floats order as their bits do, and the rank rides in
/// the lowest.
#[inline(always)]
fn merit(rank: usize, width: f32, slots: f32, grows: bool) -> i32 {
    let (over, under) = if grows { (width, slots + 0.46) } else { (slots - 0.54, width) };
    let merit = (over / under).to_bits() as i32 & !127 | rank as i32;
    if grows | (slots > 1.0) { merit } else { 0 }
}
