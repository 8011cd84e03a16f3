//! A group's byte streams, joined into each sequence's literal count, length and value.

use super::sequence::{
    HAS_LOW, HAS_MIDDLE, HAS_NIBBLE, MIN_LEN, RECENT, SLACK, TOKEN_LEN, TOKEN_LITERALS, by_nibble,
};
use crate::simd::{Engine, Kernel, Native, Simd, equal_bits};

pub(super) struct Join<'a> {
    /// Tokens, a whole number of the widest vectors. They become the lengths.
    pub tokens: &'a mut [u8],
    /// As many offset codes, each under [`super::sequence::CODES`].
    pub codes: &'a [u8],
    pub counts: &'a mut [u8],
    /// Long counts, long lengths, low bytes, middle bytes and nibbles: as many as the tokens and
    /// codes call for, and a vector more.
    pub extras: [&'a [u8]; 5],
    pub values: &'a mut [[u8; 4]],
}

impl Join<'_> {
    pub fn on(self, engine: Engine) {
        match engine {
            Engine::Scalar => self.scalar(),
            _ => engine.run(SLACK, self).expect("every vector backend takes that many lanes"),
        }
    }

    fn scalar(mut self) {
        let mut take = |stream: usize, is_needed: bool| {
            let byte = self.extras[stream][0];
            self.extras[stream] = &self.extras[stream][usize::from(is_needed)..];
            if is_needed { byte } else { 0 }
        };
        let targets = self.counts.iter_mut().zip(self.values);
        for ((token, code), (literals, value)) in
            self.tokens.iter_mut().zip(self.codes).zip(targets)
        {
            let (count, len) = (*token >> 5, *token & TOKEN_LEN);
            let count = count + take(0, count == TOKEN_LITERALS);
            let len = len + take(1, len == TOKEN_LEN) + MIN_LEN as u8;
            let below = [take(2, *code >= HAS_LOW), take(3, *code >= HAS_MIDDLE), 0, 0];
            let nibble = u32::from(take(4, *code & HAS_NIBBLE != 0)) << (*code / 32 * 8);
            let digit = u32::from(*code & 15) << (*code / 16 * 4);
            *value = (digit | nibble | u32::from_le_bytes(below)).to_le_bytes();
            (*token, *literals) = (len, count);
        }
    }
}

impl Kernel for Join<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Native>(self, simd: S) {
        let halves = simd.table(&const { by_nibble(2, 8, 1) });
        let odd_16 = simd.table(&const { by_nibble(1, 2, 16) });
        let times_16 = simd.table(&const { by_nibble(1, 16, 16) });
        let zero = simd.splat(0);
        let [mut counts, mut lens, mut lows, mut middles, mut nibbles] = self.extras;
        let sources = self.tokens.chunks_exact_mut(S::WIDTH).zip(self.codes.chunks_exact(S::WIDTH));
        let targets =
            self.counts.chunks_exact_mut(S::WIDTH).zip(self.values.chunks_exact_mut(S::WIDTH));
        for ((tokens, codes), (literals, values)) in sources.zip(targets) {
            let code = simd.load(codes);
            let [lower, upper] = simd.split_nibbles(simd.load(tokens));
            let count = simd.lookup::<1>(&halves, upper);
            let len = simd.add(lower, simd.lookup::<1>(&odd_16, upper));
            let more = take(simd, simd.equal(count, simd.splat(TOKEN_LITERALS)), &mut counts, zero);
            simd.store(literals, simd.add(count, more));
            let more = take(simd, simd.equal(len, simd.splat(TOKEN_LEN)), &mut lens, zero);
            simd.store(tokens, simd.add(simd.add(len, simd.splat(MIN_LEN as u8)), more));

            let [digit, digits] = simd.split_nibbles(code);
            let has_nibble = simd.equal(simd.lookup::<1>(&odd_16, digits), simd.splat(16));
            let first = simd.select(has_nibble, simd.lookup::<1>(&times_16, digit), zero);
            let top = simd.add(first, take(simd, has_nibble, &mut nibbles, digit));
            let has_low = simd.at_least(code, simd.splat(HAS_LOW));
            let has_middle = simd.at_least(code, simd.splat(HAS_MIDDLE));
            let low = take(simd, has_low, &mut lows, top);
            let middle = take(simd, has_middle, &mut middles, simd.select(has_low, top, zero));
            let (even, odd) =
                (simd.zip(low, simd.select(has_middle, top, zero)), simd.zip(middle, zero));
            for half in 0..2 {
                let [a, b] = simd.zip(even[half], odd[half]);
                let target = &mut values.as_flattened_mut()[2 * half * S::WIDTH..];
                simd.store(target, a);
                simd.store(&mut target[S::WIDTH..], b);
            }
        }
    }
}

/// Replaces each value that names an earlier sequence with that one's. `values` start with the
/// [`RECENT`] ones before the first of `codes`, which are a whole number of the widest vectors.
#[inline(always)]
pub(super) fn resolve_recent(codes: &[u8], values: &mut [[u8; 4]]) {
    for (row, codes) in codes.as_chunks::<SLACK>().0.iter().enumerate() {
        let mut lanes = 0;
        for (quarter, &codes) in codes.as_chunks::<16>().0.iter().enumerate() {
            let low = equal_bits(codes, codes.map(|code| code % RECENT as u8));
            lanes |= u64::from(low) << (16 * quarter);
        }
        let values = &mut values[row * SLACK..][..RECENT + SLACK];
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % SLACK;
            values[RECENT + lane] = values[RECENT - 1 + lane - usize::from(codes[lane]) % RECENT];
            lanes &= lanes - 1;
        }
    }
}

/// Deals the next bytes of `stream` to the lanes of `mask`. Other lanes keep their `rest`.
#[inline(always)]
fn take<S: Simd>(simd: S, mask: S::Mask, stream: &mut &[u8], rest: S::Bytes) -> S::Bytes {
    let dealt = simd.expand(mask, stream, rest);
    *stream = &stream[simd.count(mask)..];
    dealt
}
