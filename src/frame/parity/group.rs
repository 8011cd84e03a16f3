//! A group: a span of a frame, cut into shards, with the records that hold its parity.

use reed_solomon_simd::ReedSolomonEncoder;
use twox_hash::XxHash3_64;

use crate::checksum;
use crate::frame::record::{self, End, Head, Kind};
use crate::wire::{Reader, little_endian};
use crate::{Error, Result, memory};

pub(in crate::frame) const MAX_PERCENT: u32 = 50;

/// The Reed-Solomon coder's tables and work space, for which it cannot fail but only abort.
pub(super) const CODER_MEMORY: usize = 16 << 20;
/// Bytes in every group but a frame's last, which has up to twice as many: a short last group
/// would have too little parity to outlast a burst.
pub(super) const GROUP_LEN: usize = 32 << 20;
/// The last group also takes in the record that overfilled it.
const MAX_GROUP_LEN: u64 = (2 * GROUP_LEN + 2 * record::MAX_BODY_LEN) as u64;
const MAX_SHARDS: usize = 1024;
/// Shards are coded this many bytes at a time, so that the transform stays in the cache.
const STRIPE: usize = 512;

/// Starts a parity record's content, so that it can be found without the records before it.
pub(super) const MARK: [u8; 8] = *b"\x8fRNZ\xf0par";
/// The mark, six numbers of eight bytes and three of four.
const DESCRIPTION_LEN: usize = 8 + 6 * 8 + 3 * 4;
/// A parity record's length field always has four bytes.
pub(super) const HEAD_LEN: usize = record::MAX_HEAD_LEN;

const VALID: &str = "a group's shape is one that the code takes";

/// The most parity that `len` bytes of other records can get.
pub(in crate::frame) fn bound(len: usize, percent: u32) -> usize {
    // No frame is written with more.
    let percent = percent.min(MAX_PERCENT);
    // Parity is itself protected, so a share p grows the frame by p / (1 - p). Descriptions and
    // checksums add under 2% of the frame, or a few hundred bytes a record where that is short.
    let share = (len / (98 - percent as usize) + 1).saturating_mul(percent as usize + 2);
    // What `covered_len` adds.
    let rounding = if len < GROUP_LEN { 0 } else { 2 * GROUP_LEN / 98 * percent as usize };
    if percent == 0 { 0 } else { share.saturating_add(rounding + 4096 + 768 * percent as usize) }
}

/// The length that a group's parity is a share of. In a long frame each [`GROUP_LEN`] may take a
/// burst, so the last group counts all that it and its parity records reach into.
fn covered_len(start: u64, len: usize, percent: u32, is_last: bool) -> usize {
    let whole = len.next_multiple_of(GROUP_LEN);
    let reach = |covered: usize| len + covered / 100 * (percent as usize + 1);
    let is_long = start > 0 || reach(len) > 2 * GROUP_LEN;
    if is_last && is_long {
        reach(whole).next_multiple_of(GROUP_LEN).min(whole + GROUP_LEN)
    } else {
        len
    }
}

/// What each of a group's parity records says about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Group {
    /// Where the span starts in its frame.
    pub start: u64,
    pub len: usize,
    /// Where the first parity record starts in the frame. The others follow at once.
    pub parity_start: u64,
    pub shard_len: usize,
    pub parity_shards: usize,
    /// Of the table of the shards' checksums.
    pub hash: u64,
    /// In the frame's last group, the end record's decoded size and last index.
    pub end: Option<(u64, u64)>,
}

impl Group {
    pub fn new(
        start: u64,
        bytes: &[u8],
        parity_start: u64,
        percent: u32,
        end: Option<End>,
    ) -> (Self, Vec<u8>) {
        let len = bytes.len();
        // More shards outlast more scattered damage, but take longer and need more checksums.
        let shortest = len.div_ceil(256).max(2 * len.isqrt()).min(4096);
        let shard_len = shortest.max(len.div_ceil(MAX_SHARDS)).next_multiple_of(64);
        let share = covered_len(start, len, percent, end.is_some()) / 100 * percent as usize;
        // A burst can straddle two records, so even the shortest frame gets a third.
        let parity_shards = (share.min(len / 2) / shard_len).max(3);
        let end = end.map(|end| (end.decoded_size, end.last_index));
        let mut group = Self { start, len, parity_start, shard_len, parity_shards, hash: 0, end };
        let table = group.table(bytes);
        group.hash = XxHash3_64::oneshot(&table);
        (group, table)
    }

    pub fn shards(&self) -> usize {
        self.len.div_ceil(self.shard_len)
    }

    /// The checksums of the shards of `bytes`.
    pub fn table(&self, bytes: &[u8]) -> Vec<u8> {
        let sums = bytes
            .chunks(self.shard_len)
            .zip(0..)
            .map(|(shard, number)| checksum::of(shard, number));
        sums.flat_map(u32::to_le_bytes).collect()
    }

    /// The table is coded too, so that any third of the parity records gives it back.
    pub fn table_pieces(&self) -> usize {
        self.parity_shards.div_ceil(3)
    }

    pub fn piece_len(&self) -> usize {
        (checksum::LEN * self.shards()).div_ceil(self.table_pieces()).next_multiple_of(64)
    }

    pub fn record_len(&self) -> usize {
        HEAD_LEN + DESCRIPTION_LEN + self.piece_len() + self.shard_len + checksum::LEN
    }

    /// Where parity record `number` starts in the frame.
    pub fn position(&self, number: usize) -> u64 {
        self.parity_start + (number * self.record_len()) as u64
    }

    /// The frame's end record, if this is its last group.
    pub fn end_record(&self) -> Option<End> {
        let position = self.position(self.parity_shards);
        self.end.map(|(decoded_size, last_index)| End { decoded_size, last_index, position })
    }

    /// All parity records of the group that holds `bytes`, end to end.
    pub fn records(&self, bytes: &[u8], table: &[u8]) -> Vec<u8> {
        let mut records = memory::filled(0, self.parity_shards * self.record_len());
        let pieces_at = HEAD_LEN + DESCRIPTION_LEN;
        self.encode(table, self.table_pieces(), self.piece_len(), &mut records[pieces_at..]);
        self.encode(
            bytes,
            self.shards(),
            self.shard_len,
            &mut records[pieces_at + self.piece_len()..],
        );
        let head = Head { kind: Kind::PARITY, width: 4, body_len: self.record_len() - HEAD_LEN };
        for (number, record) in records.chunks_mut(self.record_len()).enumerate() {
            head.write(self.position(number), record);
            let (content, sum) = record[HEAD_LEN..].split_at_mut(head.body_len - checksum::LEN);
            content[..DESCRIPTION_LEN].copy_from_slice(&self.description(number));
            sum.copy_from_slice(&checksum::of(content, Kind::PARITY.0.into()).to_le_bytes());
        }
        records
    }

    /// Codes `bytes`, padded with zeros to `count` shards of `len`, into one shard a record.
    fn encode(&self, bytes: &[u8], count: usize, len: usize, records: &mut [u8]) {
        memory::require(CODER_MEMORY);
        let mut encoder = ReedSolomonEncoder::new(count, self.parity_shards, STRIPE).expect(VALID);
        for at in (0..len).step_by(STRIPE) {
            let width = STRIPE.min(len - at);
            encoder.reset(count, self.parity_shards, width).expect(VALID);
            for shard in 0..count {
                let rest = bytes.get(shard * len + at..).unwrap_or_default();
                let added = match rest.get(..width) {
                    Some(stripe) => encoder.add_original_shard(stripe),
                    None => encoder.add_original_shard(&[rest, &[0; STRIPE]].concat()[..width]),
                };
                added.expect(VALID);
            }
            let coded = encoder.encode().expect(VALID);
            for (record, stripe) in records.chunks_mut(self.record_len()).zip(coded.recovery_iter())
            {
                record[at..at + width].copy_from_slice(stripe);
            }
        }
    }

    fn description(&self, number: usize) -> Vec<u8> {
        let (decoded_size, last_index) = self.end.unwrap_or((u64::MAX, u64::MAX));
        let long =
            [self.start, self.len as u64, self.parity_start, self.hash, decoded_size, last_index];
        let short = [self.shard_len, self.parity_shards, number].map(|field| field as u32);
        [
            &MARK,
            long.map(u64::to_le_bytes).as_flattened(),
            short.map(u32::to_le_bytes).as_flattened(),
        ]
        .concat()
    }

    /// The group and the number that the start of a parity record gives, unchecked but sane.
    pub fn describe(record: &[u8]) -> Result<(Self, usize)> {
        let mut input = Reader::new(record);
        input.bytes(HEAD_LEN + MARK.len())?;
        let mut field = |len| input.bytes(len).map(little_endian);
        let (start, len, parity_start, hash) = (field(8)?, field(8)?, field(8)?, field(8)?);
        let end = Some((field(8)?, field(8)?)).filter(|&end| end != (u64::MAX, u64::MAX));
        let (shard_len, parity_shards, number) = (field(4)?, field(4)?, field(4)?);
        let is_sane = (1..=MAX_GROUP_LEN).contains(&len)
            && shard_len.is_multiple_of(64)
            && (len.div_ceil(MAX_SHARDS as u64)..len + 64).contains(&shard_len)
            && (number + 1..=len / shard_len / 2 + 3).contains(&parity_shards)
            && (start | parity_start) >> 62 == 0
            && start + len <= parity_start
            && end.is_none_or(|end| (end.0 | end.1) >> 63 == 0 && start + len == parity_start);
        if !is_sane {
            return Err(Error::Corrupt("an invalid parity record"));
        }
        let (len, shard_len, parity_shards) =
            (len as usize, shard_len as usize, parity_shards as usize);
        Ok((
            Self { start, len, parity_start, shard_len, parity_shards, hash, end },
            number as usize,
        ))
    }

    /// The piece of the table and the shard in record `number`, if it is whole.
    pub fn open<'r>(&self, number: usize, record: &'r [u8]) -> Option<(&'r [u8], &'r [u8])> {
        let content = record::open(Kind::PARITY, record.get(HEAD_LEN..self.record_len())?).ok()?;
        content.strip_prefix(&self.description(number)[..])?.split_at_checked(self.piece_len())
    }
}
