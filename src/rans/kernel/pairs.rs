//! Packs the symbols of a small alphabet two to a byte.

use super::Stop;
use crate::simd::{ByteSet, Engine, Kernel, MAX_RANKS, Native};

/// Fills `packed` with the places of `src`'s bytes in `alphabet`, the first of each two in the low
/// bits. An odd last byte is paired with itself.
pub(crate) fn pack_pairs(
    engine: Engine,
    alphabet: &ByteSet,
    src: &[u8],
    packed: &mut [u8],
) -> Result<(), Stop> {
    let done = engine.run(src.len() / 2, Pack { alphabet, src, packed }).unwrap_or(Ok(0))?;
    let rest = &src[2 * done..];
    if rest.is_empty() {
        return Ok(());
    }
    let places: [u8; 256] =
        std::array::from_fn(|byte| alphabet.member_rank(byte as u8).wrapping_sub(1));
    let mut seen = 0;
    let mut join = |low: u8, high: u8| {
        let (low, high) = (places[usize::from(low)], places[usize::from(high)]);
        seen |= low | high;
        low | high << 4
    };
    let (pairs, odd) = rest.as_chunks();
    for (byte, &[low, high]) in packed[done..].iter_mut().zip(pairs) {
        *byte = join(low, high);
    }
    if let &[last] = odd {
        packed[src.len() / 2] = join(last, last);
    }
    if seen < 16 { Ok(()) } else { Err(Stop::Misled) }
}

/// The inverse of [`pack_pairs`].
pub(crate) fn unpack_pairs(engine: Engine, alphabet: &[u8; 16], packed: &[u8], dst: &mut [u8]) {
    let done = engine.run(dst.len() / 2, Unpack { alphabet, packed, dst }).unwrap_or(0);
    let (pairs, odd) = dst[2 * done..].as_chunks_mut();
    for (pair, &byte) in pairs.iter_mut().zip(&packed[done..]) {
        *pair = [alphabet[usize::from(byte & 15)], alphabet[usize::from(byte >> 4)]];
    }
    if let ([last], [.., byte]) = (odd, packed) {
        *last = alphabet[usize::from(byte & 15)];
    }
}

struct Pack<'a> {
    alphabet: &'a ByteSet,
    src: &'a [u8],
    packed: &'a mut [u8],
}

impl Kernel for Pack<'_> {
    /// The pairs done.
    type Output = Result<usize, Stop>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        let (alphabet, one) = (simd.set::<true>(self.alphabet), simd.splat(1));
        let sources = self.src.chunks_exact(2 * S::WIDTH);
        let done = sources.len() * S::WIDTH;
        for (target, bytes) in self.packed.chunks_exact_mut(S::WIDTH).zip(sources) {
            let a = simd.rank::<true>(&alphabet, simd.load(bytes));
            let b = simd.rank::<true>(&alphabet, simd.load(&bytes[S::WIDTH..]));
            if simd.mask_bits(simd.equal(simd.min(a, b), simd.splat(0))) != 0 {
                return Err(Stop::Misled);
            }
            simd.store(target, simd.join_nibbles(simd.sub(a, one), simd.sub(b, one)));
        }
        Ok(done)
    }
}

struct Unpack<'a> {
    alphabet: &'a [u8; 16],
    packed: &'a [u8],
    dst: &'a mut [u8],
}

impl Kernel for Unpack<'_> {
    /// The pairs done.
    type Output = usize;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> usize {
        let mut entries = [0; MAX_RANKS];
        entries[..16].copy_from_slice(self.alphabet);
        let alphabet = simd.table(&entries);
        let targets = self.dst.chunks_exact_mut(2 * S::WIDTH);
        let done = targets.len() * S::WIDTH;
        for (target, bytes) in targets.zip(self.packed.chunks_exact(S::WIDTH)) {
            let [low, high] = simd.split_nibbles(simd.load(bytes));
            let [a, b] =
                simd.zip(simd.lookup::<1>(&alphabet, low), simd.lookup::<1>(&alphabet, high));
            simd.store(target, a);
            simd.store(&mut target[S::WIDTH..], b);
        }
        done
    }
}
