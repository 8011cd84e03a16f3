//! Quick estimates of what streams will take.

use crate::fields::recall::{Key, MAX_KEY_BITS, Recall};
use crate::fields::symbols::{first_byte, more_after};
use crate::fields::zigzag;
use crate::rans::cost::{information, log2};

pub(super) type Bits = f32;

/// What a table takes for each kind of byte.
const BITS_PER_KIND: Bits = 5.0;

/// Of `total` symbols like those counted.
pub(super) fn of_symbols(counts: &[u32; 256], total: usize) -> Bits {
    let (bits, kinds) = information(counts);
    let more: u32 =
        counts.iter().zip(0..=255).map(|(count, first)| count * u32::from(more_after(first))).sum();
    let counted = counts.iter().sum::<u32>().max(1);
    (bits + 8.0 * more as Bits) * (total as Bits / counted as Bits) + BITS_PER_KIND * kinds as Bits
}

/// Of `total` ids like these, in the better direction, which `recall` takes on.
pub(super) fn of_recall(recall: &mut Recall, ids: &[u32], keys: &[u32], total: usize) -> Bits {
    let mut counts = [[0; 256]; 2];
    recall.name(ids, keys, |[forwards, backwards]| {
        counts[0][usize::from(first_byte(forwards))] += 1;
        counts[1][usize::from(first_byte(backwards))] += 1;
    });
    let [forwards, backwards] = counts.each_ref().map(|counts| of_symbols(counts, total));
    recall.is_backwards = backwards < forwards;
    forwards.min(backwards)
}

/// The bits that tell apart keys of up to `most`, as far as `count` ids can repay their memory.
pub(super) fn key_bits(most: u32, count: usize) -> u8 {
    let bits = (u32::BITS - most.leading_zeros()).min(count.max(1).ilog2() + 1);
    (bits as u8).min(MAX_KEY_BITS)
}

/// Of `ids` in the best of the simple ways, with `keys` or without.
pub(super) fn of_ids(ids: &[u32], keys: &[u32]) -> Bits {
    let of = |recent, key, key_bits, keys| {
        of_recall(&mut Recall { recent, key, key_bits, is_backwards: false }, ids, keys, ids.len())
    };
    let plain = of(0, Key::None, 0, &[]).min(of(1, Key::None, 0, &[]));
    match keys.iter().max() {
        Some(&most) => plain.min(of(1, Key::Shape, key_bits(most, ids.len()), keys)),
        None => plain,
    }
}

/// Of a flag that is set for `set` of `total`.
pub(super) fn of_flags(set: usize, total: usize) -> Bits {
    let part = |count: usize| count as Bits * log2(total.max(1) as f32 / count.max(1) as f32);
    part(set) + part(total - set)
}

/// Of each of `integers`, as they are or as differences.
pub(super) fn of_integers(integers: &[i64]) -> Bits {
    let mut probes: [i64; 15] =
        std::array::from_fn(|at| integers.get(at * integers.len() / 15).copied().unwrap_or(0));
    let median = *probes.select_nth_unstable(7).1;
    let (mut counts, mut extra) = ([[0; 256]; 2], [0; 2]);
    for (&integer, &before) in integers.iter().skip(1).zip(integers) {
        for (side, base) in [median, before].into_iter().enumerate() {
            // A distance is taken as its length and its first three bits; the others as noise.
            let distance = zigzag(integer.wrapping_sub(base));
            let dropped = (u64::BITS - distance.leading_zeros()).saturating_sub(3);
            counts[side][(4 * dropped as usize + (distance >> dropped) as usize) % 256] += 1;
            extra[side] += dropped;
        }
    }
    let bits = |side: usize| information(&counts[side]).0 + extra[side] as Bits;
    bits(0).min(bits(1)) / (integers.len().max(2) - 1) as Bits
}
