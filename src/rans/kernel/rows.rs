//! The work of the loops: rows of a segment, one byte a lane.

use super::{Stack, States};
use crate::rans::table::Table;
use crate::simd::{ByteSet, Native, Warming};
use crate::wire::Writer;

/// How many bytes early memory is asked for.
pub(super) const AHEAD: isize = 2048;

/// Calls `$method` for the backend `S` with the fewest blocks of 16 that hold `$entries`.
macro_rules! with_blocks {
    ($entries:expr, $this:ident.$method:ident($simd:expr)) => {
        match $entries.div_ceil(16) {
            1 if S::BLOCK_STEP == 1 => $this.$method::<_, 1>($simd),
            2 if S::BLOCK_STEP == 1 => $this.$method::<_, 2>($simd),
            3 if S::BLOCK_STEP == 1 => $this.$method::<_, 3>($simd),
            ..=4 => $this.$method::<_, 4>($simd),
            5 if S::BLOCK_STEP == 1 => $this.$method::<_, 5>($simd),
            6 if S::BLOCK_STEP == 1 => $this.$method::<_, 6>($simd),
            _ => $this.$method::<_, 8>($simd),
        }
    };
}
pub(super) use with_blocks;

pub(super) struct EncodeRows<'a, 'o, 'e> {
    pub table: &'a Table,
    /// [`Table::symbols`].
    pub symbols: &'a ByteSet,
    pub lanes: usize,
    pub states: &'a mut States,
    pub rows: &'a [u8],
    pub out: &'a mut Writer<'o>,
    pub escapes: &'a mut Writer<'e>,
}

pub(crate) struct DecodeRows<'a, 's> {
    pub table: &'a Table,
    /// [`Table::starts`].
    pub starts: &'a ByteSet,
    pub lanes: usize,
    pub states: &'a mut States,
    /// The lanes' bytes and the escaped bytes.
    pub stacks: &'a mut [Stack<'s>; 2],
    pub rows: &'a mut [u8],
    pub warming: &'a mut Warming,
}

/// Takes a known number of a stream's bytes as they are decoded, so that they need not pass through
/// memory.
pub(crate) trait Follower: Sized {
    /// Gives the first `len` of this follower's bytes to one of their own.
    fn split_off(&mut self, len: usize) -> Self;

    /// Takes all of its bytes.
    fn follow(self, bytes: &[u8]);

    /// Takes the last of the bytes that it still lacks. Mark it `#[inline(always)]`.
    fn follow_last<S: Native, const N: usize>(&mut self, simd: S, bytes: [S::Bytes; N]);
}

/// Larger tables are slow enough that a follower's own copy of the loop would gain little.
pub(super) const FOLLOWED_RANKS: usize = 32;

/// Rows that go to `follower` instead of their place. Their table is not skewed, and has at most
/// [`FOLLOWED_RANKS`].
pub(super) struct Followed<'a, 's, F> {
    pub rows: DecodeRows<'a, 's>,
    pub follower: F,
}
