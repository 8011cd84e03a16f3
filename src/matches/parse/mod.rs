//! Parsers of growing effort. They use integers and exactly rounded floats alone, and start each
//! text with empty tables, so what they find depends on nothing but the text.
//!
//! | Choice | Reason |
//! |---|---|
//! | A table's entry holds eight more bits of the hash beside a position | Most misses then cost no look at the text |
//! | The lazy parser has tables for two keys, of 5 and 8 bytes | Short matches cannot push long ones out |
//! | On long text, only the lazy parser takes two passes | The fast ones skip most positions, and would gain nothing |

mod ahead;
mod finder;
mod greedy;
mod lazy;
mod links;
mod offers;
mod optimal;
mod prices;
mod rows;
mod span;
mod text;
mod tree;

use super::group::{Group, Place};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use ahead::Ahead;
use finder::{Finder, Run};
use lazy::Lazy;
use links::Links;
use optimal::Optimal;
use rows::Rows;
pub(super) use span::Span;
use text::Heads;
pub(super) use text::{POSITION, Text};
use tree::Tree;

/// Bytes parsed between two looks at whether the group is full.
pub(super) const SPAN: usize = 32 << 10;

/// In a text up to this long offsets are cheap, so short matches pay.
const SHORT: usize = 128 << 10;

/// Text whose matches are longer than this on average is taken for records.
const LONG_MATCH: isize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    Sparse,
    Fastest,
    Fast,
    Lazy,
    Lazier,
    Optimal,
    Deepest,
}

impl Effort {
    /// Cycles for each byte, roughly.
    pub fn work(self) -> f32 {
        [3.0, 4.5, 7.0, 20.0, 80.0, 500.0, 750.0][self as usize]
    }

    /// The parser for a text of `len` bytes, and the length of its spans. On a tiny text the fast
    /// one is as good as its neighbours. A lazy parse takes short matches, so it must know closely
    /// what literals cost.
    pub(super) fn on(self, len: usize) -> (Self, usize) {
        match self {
            Self::Sparse | Self::Fastest | Self::Lazy if len <= 6 << 10 => (Self::Fast, SPAN),
            Self::Sparse if len <= SPAN => (Self::Fastest, SPAN),
            Self::Lazy | Self::Lazier if len <= SHORT => (self, SPAN / 8),
            _ => (self, SPAN),
        }
    }

    /// In a text up to this long, it finds a long repeat at any distance.
    pub fn reach(self) -> usize {
        if self <= Self::Fastest { 512 << 10 } else { 2 << 20 }
    }

    /// The share of a lazy parse's size that a deeper one takes as a rule, and one that it seldom
    /// gets under. Luck has less room in a long text.
    pub fn shares_of_lazy(self, len: usize) -> [f32; 2] {
        match (self, len > 1 << 20) {
            (Self::Lazier, _) => [0.95, 0.86],
            (_, true) => [0.87, 0.79],
            (_, false) => [0.87, 0.7],
        }
    }

    /// For each table, log2 of the most entries that it has for a text of `len` bytes.
    fn tables(self, len: usize, is_patient: bool) -> [u32; 3] {
        match self {
            Self::Fast if len <= links::MAX_TEXT => [13, 0, 0],
            Self::Sparse | Self::Fastest => [14, 0, 0],
            Self::Fast => [17, 15, 0],
            // More would cost a short text more in fresh pages than it finds.
            Self::Lazy if len <= 256 << 10 => [16, 17, 0],
            Self::Lazy if is_patient => [17, 19, 0],
            Self::Lazy => [16, 18, 0],
            Self::Lazier => [20, 20, 0],
            Self::Optimal | Self::Deepest => [16, 20, 25],
        }
    }
}

#[derive(Default)]
pub(super) struct Parser {
    /// The tables, end to end from the first cache line's start.
    entries: Buffer<u32>,
    sizes: [usize; 3],
    /// Of the text, with its prefix.
    len: usize,
    /// Whether the last span had few sequences for the bytes that they covered.
    has_long_matches: bool,
    links: Buffer<u16>,
    optimal: Optimal,
    run: Run,
}

impl Parser {
    /// Empties the tables, whose size follows the text's.
    pub fn begin(&mut self, effort: Effort, len: usize, is_patient: bool) {
        let most = len.max(64).next_power_of_two() << u32::from(effort >= Effort::Lazy);
        self.sizes =
            effort.tables(len, is_patient).map(|log| if log == 0 { 0 } else { most.min(1 << log) });
        self.entries.zero(self.sizes.iter().sum::<usize>() + 16);
        self.optimal.begin();
        (self.len, self.has_long_matches, self.run) = (len, false, Run::default());
    }

    /// Adds the sequences that start in `span`, or a little after. It begins where the last one ended.
    pub fn parse(
        &mut self,
        engine: Engine,
        effort: Effort,
        src: &[u8],
        span: Span,
        group: &mut Group,
    ) {
        let (text, before) = (Text(src), group.place);
        let skipped = self.entries.as_ptr().addr().wrapping_neg() % 64 / size_of::<u32>();
        let mut rest = &mut self.entries[skipped..];
        let [a, b, c] = self.sizes.map(|size| rest.split_off_mut(..size).unwrap_or_default());
        macro_rules! run {
            ($pen:ident => $parse:expr) => {
                engine.vectorize(
                    #[inline(always)]
                    || {
                        group.write(
                            src,
                            #[inline(always)]
                            |$pen| $parse,
                        )
                    },
                )
            };
        }
        macro_rules! lazy {
            ($key:literal, $near:literal, $far:literal, $patience:expr, $noted:expr) => {
                run!(pen => {
                    let (short, long) = (Rows::<$key, $near>::new(a), Rows::<_, $far>::new(b));
                    Lazy { text, short, long, patience: $patience, noted: $noted }.parse(span, pen)
                })
            };
        }
        let is_short = self.len <= SHORT;
        match effort {
            Effort::Sparse => run!(pen => greedy::sparse(text, Heads::new(a), span, pen)),
            Effort::Fastest if is_short => {
                run!(pen => greedy::one_hash::<6>(text, Heads::new(a), span, pen))
            }
            Effort::Fastest => run!(pen => greedy::one_hash::<7>(text, Heads::new(a), span, pen)),
            Effort::Fast if self.len <= links::MAX_TEXT => {
                run!(pen => Links { text, heads: a, earlier: scratch(&mut self.links, self.len) }.parse(span, pen))
            }
            Effort::Fast if self.has_long_matches => {
                run!(pen => greedy::records(text, [Heads::new(a), Heads::new(b)], span, pen))
            }
            Effort::Fast => {
                run!(pen => greedy::two_hashes(text, [Heads::new(a), Heads::new(b)], span, pen))
            }
            Effort::Lazy if is_short => lazy!(4, 8, 8, 1, [12, 12]),
            // Noting every position of noise would push out the few that repeat.
            Effort::Lazy if span.is_patient => lazy!(5, 4, 8, 1, [2, 5]),
            Effort::Lazy => {
                run!(pen => Ahead { text, short: a, long: bytemuck::cast_slice_mut(b) }.parse(span, pen))
            }
            Effort::Lazier => lazy!(4, 16, 16, 2, [32, 32]),
            Effort::Optimal | Effort::Deepest => {
                let (depth, enough) = if effort == Effort::Optimal { (20, 96) } else { (64, 255) };
                let tree = Tree { roots: b, children: c, depth };
                let finder = Finder { text, tiny: Heads::new(a), tree, enough, run: &mut self.run };
                group.write(src, |pen| self.optimal.parse(engine, finder, span, pen))
            }
        }
        // A match may have taken over sequences of the span before.
        let covered = |place: Place| {
            (place.anchor - place.literals) as isize - LONG_MATCH * place.sequences as isize
        };
        self.has_long_matches = covered(group.place) > covered(before);
    }
}
