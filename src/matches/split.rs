//! A group's sequences, parted into byte streams. [`super::join`] is the inverse.

use super::sequence::{
    HAS_LOW, HAS_MIDDLE, HAS_NIBBLE, MIN_LEN, RECENT, SLACK, TOKEN_LEN, TOKEN_LITERALS, by_nibble,
    code_of, value_of,
};
use crate::rans::kernel::lane::put;
use crate::simd::{Engine, Kernel, Native};
use crate::wire::Writer;

/// Each slice and writer has room for a byte from each sequence, and a vector more.
pub(super) struct Split<'a, 'w> {
    /// The recent offsets, then each sequence's.
    pub offsets: &'a [u32],
    /// Literal counts and lengths, a whole number of the widest vectors.
    pub lengths: &'a [[u8; 2]],
    pub tokens: &'a mut [u8],
    pub codes: &'a mut [u8],
    /// Long counts, long lengths, low bytes, middle bytes and nibbles.
    pub extras: &'a mut [Writer<'w>; 5],
}

impl Split<'_, '_> {
    pub fn on(self, engine: Engine) {
        let outcome = match engine {
            Engine::Scalar => self.scalar(),
            _ => engine.run(SLACK, self).flatten(),
        };
        outcome.expect("there is room for a byte from each sequence");
    }

    fn scalar(self) -> Option<()> {
        for (at, &[count, len]) in self.lengths.iter().enumerate() {
            let (len, value) = (len - MIN_LEN as u8, value_at(self.offsets, at));
            let (code, [low, middle, ..]) = (code_of(value), value.to_le_bytes());
            self.tokens[at] = count.min(TOKEN_LITERALS) << 5 | len.min(TOKEN_LEN);
            self.codes[at] = code;
            let extras = [
                (count >= TOKEN_LITERALS, count.wrapping_sub(TOKEN_LITERALS)),
                (len >= TOKEN_LEN, len.wrapping_sub(TOKEN_LEN)),
                (code >= HAS_LOW, low),
                (code >= HAS_MIDDLE, middle),
                (code & HAS_NIBBLE != 0, (value >> (code / 32 * 8)) as u8 & 15),
            ];
            for (stream, (is_needed, byte)) in self.extras.iter_mut().zip(extras) {
                *stream.buffer.get_mut(stream.len)? = byte;
                stream.len += usize::from(is_needed);
            }
        }
        Some(())
    }
}

impl Kernel for Split<'_, '_> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Option<()> {
        let times_32 = simd.table(&const { by_nibble(1, 8, 32) });
        let (zero, one) = (simd.splat(0), simd.splat(1));
        let (most_literals, most_len) = (simd.splat(TOKEN_LITERALS), simd.splat(TOKEN_LEN));
        let [counts, lens, lows, middles, nibbles] = self.extras;
        let targets =
            self.tokens.chunks_exact_mut(S::WIDTH).zip(self.codes.chunks_exact_mut(S::WIDTH));
        for (row, (tokens, codes)) in targets.take(self.lengths.len() / S::WIDTH).enumerate() {
            let lengths = self.lengths[row * S::WIDTH..].as_flattened();
            let [count, len] = simd.unzip(simd.load(lengths), simd.load(&lengths[S::WIDTH..]));
            let [low, middle, high] = value_bytes(simd, &self.offsets[row * S::WIDTH..]);
            let len = simd.sub(len, simd.splat(MIN_LEN as u8));
            let upper = simd.lookup::<1>(&times_32, simd.min(count, most_literals));
            simd.store(tokens, simd.add(upper, simd.min(len, most_len)));
            put(simd, simd.at_least(count, most_literals), simd.sub(count, most_literals), counts)?;
            put(simd, simd.at_least(len, most_len), simd.sub(len, most_len), lens)?;

            let (has_three, has_two) = (simd.at_least(high, one), simd.at_least(middle, one));
            let top = simd.select(has_three, high, simd.select(has_two, middle, low));
            let size = simd.select(has_two, simd.splat(HAS_LOW), zero);
            let size = simd.select(has_three, simd.splat(HAS_MIDDLE), size);
            let [second, first] = simd.split_nibbles(top);
            let has_nibble = simd.at_least(first, one);
            let digit = simd.select(has_nibble, simd.add(first, simd.splat(HAS_NIBBLE)), second);
            simd.store(codes, simd.add(size, digit));
            put(simd, simd.at_least(size, one), low, lows)?;
            put(simd, has_three, middle, middles)?;
            put(simd, has_nibble, second, nibbles)?;
        }
        Some(())
    }
}

#[inline(always)]
fn value_at(offsets: &[u32], at: usize) -> u32 {
    value_of(offsets[at + RECENT], [offsets[at], offsets[at + 1], offsets[at + 2], offsets[at + 3]])
}

/// The three bytes of a vector's worth of values.
#[inline(always)]
fn value_bytes<S: Native>(simd: S, offsets: &[u32]) -> [S::Bytes; 3] {
    let (offsets, mut values) = (&offsets[..RECENT + S::WIDTH], [0; SLACK]);
    for (at, value) in values[..S::WIDTH].iter_mut().enumerate() {
        *value = value_at(offsets, at).to_le();
    }
    let bytes: &[u8] = bytemuck::cast_slice(&values);
    let a = simd.unzip(simd.load(bytes), simd.load(&bytes[S::WIDTH..]));
    let b = simd.unzip(simd.load(&bytes[2 * S::WIDTH..]), simd.load(&bytes[3 * S::WIDTH..]));
    let [low, high] = simd.unzip(a[0], b[0]);
    [low, simd.unzip(a[1], b[1])[0], high]
}
