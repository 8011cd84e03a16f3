//! Matches: repeats are replaced by their length and distance.
//!
//! A *sequence* is a run of literal bytes and then a match. A parser (`parse`) finds a *group* of
//! sequences, `split` turns the group into byte streams, and the order-0 coder codes each stream
//! whole. The decoder takes a group in three passes: the streams, `join`, and `copy`.
//!
//! | Choice | Reason |
//! |---|---|
//! | An offset's code is its top hex digit, and the rest are whole bytes and a nibble | Joining them takes only the byte operations that every backend has. Low bytes get a table too, which pays on records |
//! | A recent offset is named by how many sequences back it was | The copy loop then has no list to keep, and knows its sources early enough to prefetch them |
//! | Lengths are checked as sums, once a group | The copy loop checks only offsets |
//! | A group ends at about 12,000 sequences, or where the bytes' entropy halves or doubles | A stream changes its table only every 32 KiB, and a group often has fewer literals than that |
//! | Literals are one stream, and tokens and offset codes have one table each | Finer streams save about 1% and slow the copy loop. Context tables do that job better |
//! | Far repeats are counted from a sixteenth of the bytes | Reading them all would double the time that noise and numbers take |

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
