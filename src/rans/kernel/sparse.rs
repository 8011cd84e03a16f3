//! Separates one common byte from the others, with a bitmap of where the others are.

use crate::simd::{Engine, Kernel, Native};

/// Fills `bitmap`, copies the other bytes to `others`, which needs slack, and counts them.
pub(crate) fn sift(
    engine: Engine,
    common: u8,
    src: &[u8],
    bitmap: &mut [u8],
    others: &mut [u8],
) -> usize {
    let kernel = Sift { common, src, bitmap, others };
    let (done, mut count) = engine.run(src.len(), kernel).unwrap_or_default();
    for (bits, bytes) in bitmap[done / 8..].iter_mut().zip(src[done..].chunks(8)) {
        *bits = 0;
        if bytes != [common; 8] {
            for (index, &byte) in bytes.iter().enumerate() {
                others[count] = byte;
                count += usize::from(byte != common);
                *bits |= u8::from(byte != common) << index;
            }
        }
    }
    count
}

/// The inverse of [`sift`]. `others` must have a byte for each bit, and slack.
pub(crate) fn spread(engine: Engine, common: u8, bitmap: &[u8], others: &[u8], dst: &mut [u8]) {
    let spread = engine.run(dst.len(), Spread { common, bitmap, others, dst });
    let (done, mut count) = spread.unwrap_or_default();
    dst[done..].fill(common);
    for (bits, bytes) in bitmap[done / 8..].chunks(8).zip(dst[done..].chunks_mut(64)) {
        let mut bits = word(bits);
        while bits != 0 {
            bytes[bits.trailing_zeros() as usize] = others[count];
            (bits, count) = (bits & (bits - 1), count + 1);
        }
    }
}

pub(crate) fn count_ones(engine: Engine, bitmap: &[u8]) -> usize {
    engine.vectorize(
        #[inline(always)]
        || {
            let (words, rest) = bitmap.as_chunks();
            let ones = words.iter().map(|&bytes| u64::from_le_bytes(bytes).count_ones() as usize);
            ones.sum::<usize>() + word(rest).count_ones() as usize
        },
    )
}

#[inline(always)]
fn word(bytes: &[u8]) -> u64 {
    let mut word = [0; 8];
    word[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(word)
}

struct Sift<'a> {
    common: u8,
    src: &'a [u8],
    bitmap: &'a mut [u8],
    others: &'a mut [u8],
}

impl Kernel for Sift<'_> {
    /// The bytes done, and the others among them.
    type Output = (usize, usize);

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        let (common, sources) = (simd.splat(self.common), self.src.chunks_exact(S::WIDTH));
        let (done, mut count) = (sources.len() * S::WIDTH, 0);
        for (target, bytes) in self.bitmap.chunks_exact_mut(S::WIDTH / 8).zip(sources) {
            let bytes = simd.load(bytes);
            let bits = !simd.mask_bits(simd.equal(bytes, common)) & u64::MAX >> (64 - S::WIDTH);
            target.copy_from_slice(&bits.to_le_bytes()[..S::WIDTH / 8]);
            simd.compress(simd.mask_from_bits(bits), bytes, &mut self.others[count..]);
            count += bits.count_ones() as usize;
        }
        (done, count)
    }
}

struct Spread<'a> {
    common: u8,
    bitmap: &'a [u8],
    others: &'a [u8],
    dst: &'a mut [u8],
}

impl Kernel for Spread<'_> {
    /// The bytes done, and the others among them.
    type Output = (usize, usize);

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        let (common, targets) = (simd.splat(self.common), self.dst.chunks_exact_mut(S::WIDTH));
        let (done, mut count) = (targets.len() * S::WIDTH, 0);
        for (target, bits) in targets.zip(self.bitmap.chunks_exact(S::WIDTH / 8)) {
            let bits = word(bits);
            simd.store(
                target,
                simd.expand(simd.mask_from_bits(bits), &self.others[count..], common),
            );
            count += bits.count_ones() as usize;
        }
        (done, count)
    }
}
