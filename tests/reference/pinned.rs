//! The pinned files decode by the page, and between them use all of it. `tests/codec/pinned.rs`
//! holds the library to the same manifest.

use std::collections::BTreeSet;
use std::path::Path;

use crate::decoder::coverage::{self, Feature, Feature::*, Inner};
use crate::decoder::{self, bank::Bank, input::hash, parity};

pub fn asset(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/assets").join(name)).unwrap()
}

/// Each pinned file's name, with the length and the hash of what it decodes to.
pub fn manifest() -> impl Iterator<Item = (&'static str, usize, u64)> {
    include_str!("../assets/manifest.txt").lines().map(|line| {
        let [name, len, hash] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        (name, len.parse().unwrap(), u64::from_str_radix(hash, 16).unwrap())
    })
}

fn decode(name: &str, len: usize) -> Option<Vec<u8>> {
    let model = || asset(if name.contains("values") { "v3-values.rnzm" } else { "v1-text.rnzm" });
    let bytes = asset(name);
    match name.rsplit('.').next()? {
        "rnz" => {
            if name.contains("parity") {
                parity::verify(&bytes)?;
            }
            let model = name.contains("trained").then(model);
            decoder::frames_against(&bytes, model.as_deref(), Some(&asset("v2-based.base")))
        }
        "block" => decoder::block(&bytes, len, name.contains("trained").then(model).as_deref()),
        "record" => decoder::record(&bytes, &model()),
        _ => {
            let bank = if name.starts_with("v1") { "v1-gaussian.bank" } else { "v2-tiers.bank" };
            let indices = Vec::from_iter((0..len as u32 / 4).map(|i| i % 3));
            let values = Bank::read(&asset(bank))?.decode(&bytes, &indices)?;
            Some(values.into_iter().flat_map(i32::to_le_bytes).collect())
        }
    }
}

/// A message of `tests/banks`, decoded by a bank from there. Each is named by its version.
pub fn wide_message(bank: &str, message: &str) -> Option<Vec<i32>> {
    let read = |version, kind| asset(&format!("../banks/{version}-wide.{kind}"));
    let indices = Vec::from_iter((0..200).map(|i| i % 4));
    Bank::read(&read(bank, "bank"))?.decode(&read(message, "message"), &indices)
}

pub fn wide_values() -> Vec<i32> {
    (0..200).map(|i| i * i * i % 50_021 - 99).collect()
}

/// Decodes and checks the files whose names start so, and returns what they use.
fn features_of(prefix: &str) -> BTreeSet<Feature> {
    for (name, len, expected) in manifest().filter(|(name, ..)| name.starts_with(prefix)) {
        let decoded = decode(name, len).unwrap_or_else(|| panic!("the reference rejects {name}"));
        assert_eq!((decoded.len(), hash(&decoded, 0)), (len, expected), "{name}");
    }
    if let Some(version) = ["v1", "v2"].into_iter().find(|&version| version == prefix) {
        assert_eq!(wide_message(version, version), Some(wide_values()));
    }
    coverage::take().into_keys().collect()
}

fn allowed_in_version_1() -> BTreeSet<Feature> {
    let mut all = BTreeSet::from([Stored, Constant, Pairs, Sparse, SeveralSegments]);
    all.extend([NarrowSeeded, WideSeeded, Adaptive]);
    all.extend([ArrayBigEndian, ArrayColumns, ArrayLags, ArrayPieces, ArrayStoredPlane]);
    all.extend((0..4).map(ArrayFold));
    all.extend([Context, ContextEscapes, EmbeddedModel, TrainedModel, StoredRecord, CodedRecord]);
    all.extend([Index, ChainedIndex, Pause]);
    all.extend([Parity, ParityHighRate, ParityLowRate, ParityTableShards, ParityGroups]);
    all.extend([BankVersion(1), MessageLanes, MessageEscape]);
    all
}

fn added_in_version_2() -> BTreeSet<Feature> {
    let mut all = BTreeSet::from([NarrowRans, WideRans, RansEscapes]);
    all.extend([1, 2, 4, 6, 8, 10, 12, 16, 20, 24, 32, 64, 128, 256, 512].map(RansLanes));
    all.extend([0, 1, 7].map(RansPrecision).into_iter().chain([0, 1].map(RansEscapeInRow)));

    all.extend([Matches, SeveralGroups, OnlyLiterals, OverlappingMatch]);
    all.extend([RecentOffset, OffsetOfLastGroup, FirstOffset]);
    all.extend((0..=5).map(OffsetDigits).chain((1..=4).map(OffsetBack)));
    all.extend([ShortList(2), ShortList(4), LongList(2), LongList(4)]);
    all.extend([Overflow, CountOverflow, LengthOverflow, LongMatches, Calls, FarAddress]);
    for inner in [Inner::Stream, Inner::Array, Inner::Context, Inner::Adaptive] {
        all.extend([LongMatchesAround(inner), CallsAround(inner)]);
    }
    all.extend([Inner::Matches, Inner::LongMatches].map(CallsAround));
    all.extend([0xE8, 0x89, 0x8B, 0x8D].map(Address));

    all.extend([ArrayParts, StreamPart, ArrayPart(0), ArrayPart(1)]);
    all.extend((0..10).map(ColumnStep).chain((0..6).map(ColumnDecimal)));
    all.extend((0..=8).map(ColumnPlanes).chain([1, 2, 4, 8].map(ColumnWidth)));
    all.extend([ColumnFloats(32), ColumnFloats(64), ColumnEscapes, ColumnEscapesBelow]);
    all.extend([ColumnChannels, ColumnBigEndian, ColumnRaggedEnds, ColumnPieces]);

    all.extend([AdaptiveMatches, AdaptiveSureHit, AdaptiveSureMiss]);
    all.extend([1, 2, 4, 8].map(BaseSpan).into_iter().chain([BaseGap, BasePieces]));
    all.extend([BankVersion(2), TieredLanes, TableWithoutTiers, HeadValue, TailEscape]);
    all.extend((0..=2).map(TailWords));
    all
}

#[test]
fn pinned_files_use_every_form_and_those_of_version_1_no_later_one() {
    let (first, second) = (features_of("v1"), features_of("v2"));
    let too_new = &first - &allowed_in_version_1();
    assert!(too_new.is_empty(), "version 1 has {too_new:?}");
    let (used, listed) = (&first | &second, &allowed_in_version_1() | &added_in_version_2());
    assert!(used == listed, "unpinned: {:?}, unlisted: {:?}", &listed - &used, &used - &listed);
}

#[test]
fn pinned_far_copies_use_every_form() {
    let mut all = BTreeSet::from([RecentShift, NewShift, FixInLaterCopy, CopiesWithinFrame]);
    all.extend([0, 1, 2, 4, 8].map(FarSpan).into_iter().chain([0, 1, 2, 66].map(FixName)));
    assert_eq!(&all - &(&features_of("v3-based") | &features_of("v3-long")), BTreeSet::new());
}

#[test]
fn pinned_extensions_use_every_form() {
    let mut all =
        BTreeSet::from([OpenChunk, OpenChunkWithModel, ExtensionGroups, ExtensionPayload]);
    all.extend((0..4).map(BriefLiterals).chain([BriefSameOffset]));
    assert_eq!(&all - &features_of("v3-flushed"), BTreeSet::new());
}

#[test]
fn pinned_values_use_every_part_of_a_model() {
    let mut all = BTreeSet::from([Phrases, Quote, EscapedToken, EndMark, EndByEscape, BlockCheck]);
    all.extend([CopiedRecord, LongWord, LiteralQuarters, SeveralSections]);
    all.extend([0, 1, 2, 58].map(Source));
    assert_eq!(&all - &features_of("v3-values"), BTreeSet::new());
}

#[test]
fn pinned_files_hold_what_their_names_say() {
    for (name, feature) in [
        ("v2-adaptive", AdaptiveMatches),
        ("v2-array-parts", ArrayParts),
        ("v2-based", BaseSpan(4)),
        ("v2-calls", Calls),
        ("v2-long-matches", LongMatchesAround(Inner::Context)),
        ("v2-matches", Matches),
        ("v2-parity-low-rate", ParityLowRate),
        ("v2-rans-12000", WideRans),
        ("v2-recent-offsets", OffsetBack(3)),
        ("v2-short-matches", ShortList(2)),
        ("v2-tiers", TieredLanes),
        ("v3-own-model", OwnModel),
        ("v3-parts", Parts),
    ] {
        assert!(features_of(name).contains(&feature), "{name} lacks {feature:?}");
    }
}

#[test]
fn pinned_files_use_every_form_of_fields() {
    let mut all = BTreeSet::from([FieldsRest, FieldsOwnText, FieldsMarkInShape, FieldsReordered]);
    all.extend([FieldsUnevenLink, FieldsBackwards, FieldsIntegerKey, FieldsGuess]);
    all.extend([FieldsSubtracted, FieldsHiddenDigits, FieldsHex(0x41), FieldsHex(0x61)]);
    all.extend((0..5).flat_map(|kind| [FieldsList(kind), FieldsKey(kind)]));
    all.extend((0..3).flat_map(|n| [FieldsRecent(n), FieldsTerms(n), FieldsSymbolBytes(n + 1)]));
    all.extend((0..3).map(FieldsClock));
    for either in [false, true] {
        all.extend([FieldsEcho(either), FieldsMiss(either), FieldsRestsInHead(either)]);
    }
    let used = &features_of("v3-fields") | &features_of("v3-built-fields");
    assert_eq!(&all - &used, BTreeSet::new());
}
