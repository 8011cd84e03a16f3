//! Matches: repeats are replaced by their length and distance.
//!
//! A *sequence* is a run of literal bytes and then a match. A parser (`parse`) finds a *group* of
//! sequences, `split` turns the group into byte streams, and the order-0 coder codes each stream
//! whole. The decoder takes a group in three passes: the streams, `join`, and `copy`.

pub(crate) mod brief;
pub(crate) mod calls;
mod copy;
mod decode;
mod encode;
mod golomb;
mod group;
mod join;
mod long;
mod parse;
mod repeats;
mod sequence;
mod split;

pub(crate) use brief::BriefEncoder;
pub(crate) use decode::MatchDecoder;
pub(crate) use encode::{MatchEncoder, Search};
pub(crate) use long::LongMatches;
pub(crate) use parse::Effort;
pub(crate) use repeats::Repeats;
