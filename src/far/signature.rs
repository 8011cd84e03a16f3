//! Signatures of numbers, which survive small changes to all of them.
//!
//! Bytes are taken as eight *lanes*, by their position modulo 8. Whatever the numbers' width, some
//! lane holds their two top bytes. A signature says of each step along a lane whether it goes down.

use crate::simd::Engine;

/// The bytes from a position on that its byte of steps depends on.
pub(super) const REACH: usize = 8 * 8 + 2;
/// The positions that the bytes of a 64-bit signature span.
pub(super) const SPREAD: usize = 7 * 64 + 1;

/// Sets bit `i` of `steps[at]` if the 16 bits at `at + 8 * i` exceed those 8 bytes on, and returns
/// the part of `steps` that `bytes` suffice for. Both buffers are at least as long as `bytes`.
pub(super) fn steps<'a>(
    engine: Engine,
    bytes: &[u8],
    [falls, steps]: [&'a mut [u8]; 2],
) -> &'a [u8] {
    let Some(len) = (bytes.len() + 1).checked_sub(REACH) else { return &[] };
    let (falls, steps) = (&mut falls[..len + 56], &mut steps[..len]);
    engine.vectorize(
        #[inline(always)]
        || {
            let [low, high, next_low, next_high] = [0, 1, 8, 9].map(|at| &bytes[at..][..len + 56]);
            for at in 0..len + 56 {
                let is_tie = high[at] == next_high[at];
                falls[at] =
                    u8::from((high[at] > next_high[at]) | is_tie & (low[at] > next_low[at]));
            }
            let rows: [&[u8]; 8] = std::array::from_fn(|row| &falls[8 * (7 - row)..][..len]);
            for at in 0..len {
                steps[at] = rows.iter().fold(0, |sum: u8, row| sum.wrapping_add(sum) | row[at]);
            }
        },
    );
    steps
}

/// The `N` bytes of steps from `at` on.
#[inline(always)]
pub(super) fn signature<const N: usize>(steps: &[u8], at: usize) -> [u8; N] {
    let steps = &steps[at..][..64 * (N - 1) + 1];
    std::array::from_fn(|byte| steps[64 * byte])
}

/// Whether steps are irregular enough to tell one place from another. Those of smooth curves and of
/// records look the same at many shifts.
pub(super) fn is_telling(signature: u64) -> bool {
    (1..=16).all(|lag| ((signature ^ signature >> lag) << 16).count_ones() >= 10)
}
