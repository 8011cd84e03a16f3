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
    /// One of the two rows that end a lane.
    RansEscapeInRow(usize),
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
    StreamPart,
    /// The part's form.
    ArrayPart(u8),
    ArrayPieces,
    ArrayStoredPlane,
    ColumnStep(u8),
    /// The top three bits of the step's byte.
    ColumnDecimal(u8),
    ColumnChannels,
    ColumnEscapes,
    ColumnEscapesBelow,
    ColumnPlanes(usize),
    /// The bits in a float.
    ColumnFloats(u8),
    ColumnWidth(usize),
    ColumnBigEndian,
    ColumnRaggedEnds,
    ColumnPieces,
    Matches,
    SeveralGroups,
    OffsetDigits(usize),
    OnlyLiterals,
    RecentOffset,
    OffsetBack(usize),
    OffsetOfLastGroup,
    FirstOffset,
    OverlappingMatch,
    /// The list's order.
    ShortList(usize),
    LongList(usize),
    Overflow,
    CountOverflow,
    LengthOverflow,
    LongMatches,
    LongMatchesAround(Inner),
    Calls,
    CallsAround(Inner),
    /// The instruction's first byte.
    Address(u8),
    FarAddress,
    Parts,
    OwnModel,
    FieldsRest,
    FieldsOwnText,
    FieldsSymbolBytes(usize),
    FieldsMarkInShape,
    /// Whether it skips bytes.
    FieldsEcho(bool),
    FieldsReordered,
    FieldsUnevenLink,
    FieldsList(u8),
    FieldsKey(u8),
    FieldsIntegerKey,
    /// None, one or more.
    FieldsRecent(usize),
    FieldsBackwards,
    FieldsGuess,
    FieldsHiddenDigits,
    FieldsClock(u8),
    FieldsHex(u8),
    /// Whether it names a blank.
    FieldsMiss(bool),
    FieldsRestsInHead(bool),
    FieldsTerms(usize),
    FieldsSubtracted,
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
    BaseGap,
    BasePieces,
    /// The bytes in a number, or 0 for a copy.
    FarSpan(usize),
    RecentShift,
    NewShift,
    /// 0, 1, 2 for any recent value, or 66.
    FixName(u8),
    FixInLaterCopy,
    CopiesWithinFrame,
    Index,
    ChainedIndex,
    Pause,
    OpenChunk,
    OpenChunkWithModel,
    ExtensionGroups,
    ExtensionPayload,
    BriefLiterals(usize),
    BriefSameOffset,
    Parity,
    ParityHighRate,
    ParityLowRate,
    ParityTableShards,
    ParityGroups,
    /// The first symbol of its kind.
    Source(usize),
    LongWord,
    LiteralQuarters,
    SeveralSections,
    Phrases,
    Quote,
    EscapedToken,
    EndMark,
    EndByEscape,
    CopiedRecord,
    BlockCheck,
    BankVersion(u8),
    MessageLanes,
    MessageEscape,
    TieredLanes,
    TableWithoutTiers,
    HeadValue,
    /// The reads that the plain bits after a tail's symbol take.
    TailWords(u32),
    TailEscape,
}

/// The method of a payload inside another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Inner {
    Stream,
    Array,
    Context,
    Adaptive,
    Matches,
    LongMatches,
    Other,
}

impl Inner {
    pub fn of(first_byte: u8) -> Self {
        match first_byte {
            5 => Self::Array,
            6 => Self::Context,
            7 | 0x17 => Self::Adaptive,
            0x16 => Self::Matches,
            0x26 => Self::LongMatches,
            _ if first_byte & 15 == 6 => Self::Other,
            _ => Self::Stream,
        }
    }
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
