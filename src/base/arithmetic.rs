//! Wrapping differences and sums of little-endian numbers. The compiler vectorises them.

use crate::simd::Engine;

/// Runs `body` with `Word` as the unsigned integer of `width` bytes.
macro_rules! for_width {
    ($engine:expr, $width:expr, $word:ident => $body:expr) => {
        for_width!(@ $engine, $width, $word, $body, 1 => u8, 2 => u16, 4 => u32, _ => u64)
    };
    (@ $engine:expr, $width:expr, $word:ident, $body:expr, $($case:pat => $type:ty),*) => {
        $engine.vectorize(
            #[inline(always)]
            || match $width {
                $($case => {
                    type $word = $type;
                    $body
                })*
            },
        )
    };
}

/// `differences = src - base`, number by number.
pub(super) fn subtract(
    engine: Engine,
    width: usize,
    src: &[u8],
    base: &[u8],
    differences: &mut [u8],
) {
    for_width!(engine, width, Word => {
        let terms = src.as_chunks().0.iter().zip(base.as_chunks().0);
        for (difference, (&a, &b)) in differences.as_chunks_mut().0.iter_mut().zip(terms) {
            *difference = Word::from_le_bytes(a).wrapping_sub(Word::from_le_bytes(b)).to_le_bytes();
        }
    });
}

/// `sums += base`, number by number.
pub(super) fn add(engine: Engine, width: usize, sums: &mut [u8], base: &[u8]) {
    for_width!(engine, width, Word => {
        for (sum, &term) in sums.as_chunks_mut().0.iter_mut().zip(base.as_chunks().0) {
            *sum = Word::from_le_bytes(*sum).wrapping_add(Word::from_le_bytes(term)).to_le_bytes();
        }
    });
}
