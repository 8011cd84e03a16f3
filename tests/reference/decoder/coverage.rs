//! Counts the parts of the format that the decoder meets, so a test can show what it reached.

use std::cell::RefCell;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feature {
    Stored,
    Constant,
    NarrowRans,
    WideRans,
    RansLanes(usize),
    RansEscapes,
    RansPrecision(usize),
    NarrowSeeded,
    WideSeeded,
    Pairs,
    Sparse,
    SeveralSegments,
    ArrayFold(u8),
    ArrayBigEndian,
    ArrayColumns,
    ArrayLags,
    ArrayParts,
    ArrayPieces,
    ArrayStoredPlane,
    ColumnStep(u8),
    /// The top three bits of the step's byte.
    ColumnDecimal(u8),
    ColumnChannels,
    ColumnEscapes,
    Matches,
    SeveralGroups,
    OffsetDigits(usize),
    RecentOffset,
    OverlappingMatch,
    Overflow,
    LongMatches,
    Calls,
    Context,
    ContextEscapes,
    EmbeddedModel,
    TrainedModel,
    StoredRecord,
    CodedRecord,
    Adaptive,
    AdaptiveMatches,
    AdaptiveSureHit,
    AdaptiveSureMiss,
    BaseSpan(usize),
    Index,
    ChainedIndex,
    Pause,
    Parity,
}

pub type Counts = BTreeMap<Feature, usize>;

thread_local! {
    static COUNTS: RefCell<Counts> = const { RefCell::new(Counts::new()) };
}

pub fn meet(feature: Feature) {
    meet_if(true, feature);
}

pub fn meet_if(condition: bool, feature: Feature) {
    if condition {
        COUNTS.with_borrow_mut(|counts| *counts.entry(feature).or_default() += 1);
    }
}

/// What this thread has met since the last call.
pub fn take() -> Counts {
    COUNTS.take()
}
