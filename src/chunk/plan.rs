//! The ways to code some bytes. A new method is a variant here, a tag, and a place in the levels.

use std::fmt;

use super::choose::Node;
use super::ways::LONG_LENGTHS;
use crate::nest::Offer;
use crate::wire::{Full, Writer};

/// In the order in which they are asked: an offer that is cheap to make may spare a dear one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Plan {
    /// Far copies from a base, and from the frame's earlier chunks. Only a frame offers them.
    Base,
    Earlier,
    /// Matches that may copy from the model's dictionary, in its codes.
    Dictionary,
    Array,
    Order0,
    /// An array of the caller's element, where that is not what the bytes suggest.
    NamedArray,
    /// Context tables, with the model at hand.
    Tables,
    Phrases,
    /// The plans above, or in a batch of several chunks all plans, for each piece alone.
    Pieces,
    Matches,
    /// Tables, JSON and logs as columns.
    Fields,
    /// Context tables, with a model that is trained on the bytes.
    Training,
    /// Context tables for what the matches from some length on leave.
    LongMatches,
    ShorterLongMatches,
    LongerLongMatches,
    /// Matches by a lazier parser than the first, and by the level's best.
    Deeper,
    Deepest,
    Adaptive,
    // The *filters*. Each hands the bytes back to the chooser, changed, with the later ones allowed.
    Copies,
    Parts,
    Calls,
}

impl Plan {
    pub const ALL: [Self; 21] = [
        Self::Base,
        Self::Earlier,
        Self::Dictionary,
        Self::Array,
        Self::Order0,
        Self::NamedArray,
        Self::Tables,
        Self::Phrases,
        Self::Pieces,
        Self::Matches,
        Self::Fields,
        Self::Training,
        Self::LongMatches,
        Self::ShorterLongMatches,
        Self::LongerLongMatches,
        Self::Deeper,
        Self::Deepest,
        Self::Adaptive,
        Self::Copies,
        Self::Parts,
        Self::Calls,
    ];

    pub fn offer(self, node: &mut Node) -> Option<Offer> {
        match self {
            Self::Base | Self::Earlier => node.offer_far(self),
            Self::Order0 => node.offer_order0(),
            Self::Array | Self::NamedArray => node.offer_array(self == Self::NamedArray),
            Self::Tables => node.offer_tables(),
            Self::Dictionary => node.offer_dictionary(),
            Self::Phrases => node.offer_phrases(),
            Self::Pieces => node.offer_pieces(),
            Self::Matches => node.offer_matches(),
            Self::Fields => node.offer_fields(),
            Self::Training => node.offer_training(),
            Self::LongMatches | Self::ShorterLongMatches | Self::LongerLongMatches => {
                node.offer_long_matches(self.form())
            }
            Self::Deeper | Self::Deepest => node.offer_deeper(self),
            Self::Adaptive => node.offer_adaptive(),
            Self::Copies => node.offer_copies(),
            Self::Parts => node.offer_parts(),
            Self::Calls => node.offer_calls(),
        }
    }

    pub fn write(self, node: &mut Node, out: &mut Writer) -> Result<(), Full> {
        match self {
            Self::Base | Self::Earlier => node.write_far(self, out),
            Self::Order0 => node.shop.streams.encode(node.src, out),
            Self::Array | Self::NamedArray => node.write_array(self == Self::NamedArray, out),
            Self::Tables => node.write_tables(out),
            Self::Dictionary => node.write_dictionary(out),
            Self::Phrases => node.write_phrases(out),
            Self::Pieces => node.write_pieces(out),
            Self::Matches | Self::Deeper | Self::Deepest => node.write_matches(self, out),
            Self::Fields => node.write_fields(out),
            Self::Training => node.write_training(out),
            Self::LongMatches | Self::ShorterLongMatches | Self::LongerLongMatches => {
                node.write_long_matches(self.form(), out)
            }
            Self::Adaptive => node.write_adaptive(out),
            Self::Copies => node.write_copies(out),
            Self::Parts => node.write_parts(out),
            Self::Calls => node.write_calls(out),
        }
    }

    /// Whether, in a frame, it writes chunks in place of one chunk's payload.
    pub fn makes_chunks(self) -> bool {
        matches!(self, Self::Pieces | Self::Training)
    }

    fn form(self) -> usize {
        self as usize - Self::LongMatches as usize
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Base => "difference from the base",
            Self::Earlier => "copies from earlier chunks",
            Self::Order0 => "order 0",
            Self::Array => "array",
            Self::NamedArray => "array of the named element",
            Self::Tables => "context tables",
            Self::Dictionary => "dictionary",
            Self::Phrases => "phrases and context tables",
            Self::Pieces => "pieces",
            Self::Matches => "matches",
            Self::Fields => "fields",
            Self::Training => "trained context tables",
            Self::LongMatches | Self::ShorterLongMatches | Self::LongerLongMatches => {
                return write!(f, "matches from {} bytes and tables", LONG_LENGTHS[self.form()]);
            }
            Self::Deeper => "matches by a lazier parse",
            Self::Deepest => "matches by an optimal parse",
            Self::Adaptive => "adaptive",
            Self::Copies => "long copies",
            Self::Parts => "parts",
            Self::Calls => "x86 addresses",
        })
    }
}

/// A set of plans.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Plans(u32);

impl Plans {
    pub const FAR: Self = Self::of(&[Plan::Base, Plan::Earlier]);
    pub const ARRAYS: Self = Self::of(&[Plan::Array, Plan::NamedArray]);
    /// Those that are coded before any offer is weighed, which would take a short value longer.
    pub const UNASKED: Self = Self::of(&[Plan::Dictionary, Plan::Phrases]);
    /// Those that code with the context tables of the model at hand.
    pub const MODELLED: Self = Self::of(&[Plan::Tables, Plan::Phrases]);
    /// Those that look for no repeats and train nothing.
    pub const PLAIN: Self =
        Self::of(&[Plan::Order0, Plan::Pieces]).union(Self::MODELLED).union(Self::ARRAYS);
    pub const REPEATS: Self =
        Self::of(&[Plan::Dictionary, Plan::Matches, Plan::Copies, Plan::Parts]);
    pub const TABLES: Self = Self::of(&[Plan::Training, Plan::LongMatches]);
    pub const MORE_TABLES: Self = Self::of(&[Plan::ShorterLongMatches, Plan::LongerLongMatches]);
    pub const FILTERS: Self = Self::of(&[Plan::Copies, Plan::Parts, Plan::Calls]);
    /// Those that hold no other payload.
    pub const LEAVES: Self =
        Self::of(&[Plan::Matches, Plan::Deeper, Plan::Deepest, Plan::Training, Plan::Adaptive])
            .union(Self::PLAIN)
            .without(Plan::Pieces);

    pub const fn of(plans: &[Plan]) -> Self {
        match plans {
            [] => Self(0),
            [first, rest @ ..] => Self::of(rest).with(*first),
        }
    }

    pub const fn with(self, plan: Plan) -> Self {
        Self(self.0 | 1 << plan as u32)
    }

    pub const fn without(self, plan: Plan) -> Self {
        Self(self.0 & !(1 << plan as u32))
    }

    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn minus(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub const fn among(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub const fn has(self, plan: Plan) -> bool {
        self.0 >> plan as u32 & 1 == 1
    }

    pub fn iter(mut self) -> impl Iterator<Item = Plan> {
        std::iter::from_fn(move || {
            let plan = *Plan::ALL.get(self.0.trailing_zeros() as usize)?;
            self = self.without(plan);
            Some(plan)
        })
    }
}
