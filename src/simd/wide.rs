//! Several vectors as one.
//!
//! A rANS step is one long chain of dependent instructions. Issuing each for several vectors in
//! turn keeps the CPU's units busy, where one chain after another would clog its scheduler.

use super::ByRank;
use super::ByteSet;
use super::Simd;

#[derive(Clone, Copy)]
pub(crate) struct Wide<S, const N: usize>(pub S);

/// An array of `$value` for each `$i`. A closure would not have the CPU's features.
macro_rules! each {
    ($i:ident => $value:expr) => {{
        let $i = 0;
        let mut all = [$value; N];
        #[allow(clippy::needless_range_loop, reason = "`$value` indexes other arrays")]
        for $i in 1..N {
            all[$i] = $value;
        }
        all
    }};
}

impl<S: Simd, const N: usize> Simd for Wide<S, N> {
    const WIDTH: usize = N * S::WIDTH;
    const BLOCK_STEP: usize = S::BLOCK_STEP;

    type Bytes = [S::Bytes; N];
    type Mask = [S::Mask; N];
    type Set = S::Set;
    type Table = S::Table;

    #[inline(always)]
    fn splat(self, byte: u8) -> Self::Bytes {
        [self.0.splat(byte); N]
    }

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> Self::Bytes {
        each!(i => self.0.load(&bytes[i * S::WIDTH..]))
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8], vectors: Self::Bytes) {
        for (i, &vector) in vectors.iter().enumerate() {
            self.0.store(&mut bytes[i * S::WIDTH..], vector);
        }
    }

    #[inline(always)]
    fn pin(self, vectors: Self::Bytes) -> Self::Bytes {
        each!(i => self.0.pin(vectors[i]))
    }

    #[inline(always)]
    fn add(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
        each!(i => self.0.add(a[i], b[i]))
    }

    #[inline(always)]
    fn sub(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
        each!(i => self.0.sub(a[i], b[i]))
    }

    #[inline(always)]
    fn min(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
        each!(i => self.0.min(a[i], b[i]))
    }

    #[inline(always)]
    fn equal(self, a: Self::Bytes, b: Self::Bytes) -> Self::Mask {
        each!(i => self.0.equal(a[i], b[i]))
    }

    #[inline(always)]
    fn at_least(self, a: Self::Bytes, b: Self::Bytes) -> Self::Mask {
        each!(i => self.0.at_least(a[i], b[i]))
    }

    #[inline(always)]
    fn select(self, mask: Self::Mask, yes: Self::Bytes, no: Self::Bytes) -> Self::Bytes {
        each!(i => self.0.select(mask[i], yes[i], no[i]))
    }

    #[inline(always)]
    fn count(self, mask: Self::Mask) -> usize {
        each!(i => self.0.count(mask[i])).iter().sum()
    }

    #[inline(always)]
    fn set<const MEMBERS: bool>(self, set: &ByteSet) -> S::Set {
        self.0.set::<MEMBERS>(set)
    }

    #[inline(always)]
    fn rank<const MEMBERS: bool>(self, set: &S::Set, values: Self::Bytes) -> Self::Bytes {
        each!(i => self.0.rank::<MEMBERS>(set, values[i]))
    }

    #[inline(always)]
    fn table(self, entries: &ByRank) -> S::Table {
        self.0.table(entries)
    }

    #[inline(always)]
    fn lookup<const BLOCKS: usize>(self, table: &S::Table, indices: Self::Bytes) -> Self::Bytes {
        each!(i => self.0.lookup::<BLOCKS>(table, indices[i]))
    }

    #[inline(always)]
    fn expand(self, mask: Self::Mask, source: &[u8], mut rest: Self::Bytes) -> Self::Bytes {
        let mut at = 0;
        for (vector, &mask) in rest.iter_mut().zip(&mask) {
            *vector = self.0.expand(mask, &source[at..], *vector);
            at += self.0.count(mask);
        }
        rest
    }

    #[inline(always)]
    fn compress(self, mask: Self::Mask, vectors: Self::Bytes, target: &mut [u8]) {
        let mut at = 0;
        for (&vector, &mask) in vectors.iter().zip(&mask) {
            self.0.compress(mask, vector, &mut target[at..]);
            at += self.0.count(mask);
        }
    }

    #[inline(always)]
    fn multiply_add(self, a: Self::Bytes, b: Self::Bytes, c: Self::Bytes) -> [Self::Bytes; 2] {
        let products = each!(i => self.0.multiply_add(a[i], b[i], c[i]));
        [each!(i => products[i][0]), each!(i => products[i][1])]
    }

    #[inline(always)]
    fn multiply_add_small(
        self,
        a: Self::Bytes,
        b: Self::Bytes,
        c: Self::Bytes,
    ) -> [Self::Bytes; 2] {
        let products = each!(i => self.0.multiply_add_small(a[i], b[i], c[i]));
        [each!(i => products[i][0]), each!(i => products[i][1])]
    }

    #[inline(always)]
    fn divide(
        self,
        [hi, lo]: [Self::Bytes; 2],
        divisor: Self::Bytes,
        [high, low]: [Self::Bytes; 2],
    ) -> [Self::Bytes; 2] {
        let results = each!(i => self.0.divide([hi[i], lo[i]], divisor[i], [high[i], low[i]]));
        [each!(i => results[i][0]), each!(i => results[i][1])]
    }
}
