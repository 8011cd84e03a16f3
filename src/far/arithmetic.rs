//! Wrapping differences and sums of little-endian numbers. The compiler vectorises them.

use crate::simd::Engine;

/// A source is read this much at a time, so that it is used while in the cache.
pub(super) const TILE: usize = 64 << 10;

/// Fills `$dst` with `a.$operation(b)` for the numbers of both `$terms`.
macro_rules! combine {
    ($engine:ident, $width:ident, $terms:ident.$operation:ident() => $dst:ident) => {
        combine!($engine, $width, $terms, $operation, $dst, 1 => u8, 2 => u16, 4 => u32, _ => u64)
    };
    ($engine:ident, $width:ident, $terms:ident, $operation:ident, $dst:ident,
     $($case:pat => $word:ty),*) => {
        $engine.vectorize(
            #[inline(always)]
            || match $width {
                $($case => {
                    let terms = $terms[0].as_chunks().0.iter().zip($terms[1].as_chunks().0);
                    for (dst, (&a, &b)) in $dst.as_chunks_mut().0.iter_mut().zip(terms) {
                        let [a, b] = [a, b].map(<$word>::from_le_bytes);
                        *dst = a.$operation(b).to_le_bytes();
                    }
                })*
            },
        )
    };
}

/// `dst = terms[0] - terms[1]`, for numbers of `width` bytes.
pub(super) fn subtract(engine: Engine, width: usize, terms: [&[u8]; 2], dst: &mut [u8]) {
    combine!(engine, width, terms.wrapping_sub() => dst);
}

/// `dst = terms[0] + terms[1]`, likewise.
pub(super) fn add(engine: Engine, width: usize, terms: [&[u8]; 2], dst: &mut [u8]) {
    combine!(engine, width, terms.wrapping_add() => dst);
}
