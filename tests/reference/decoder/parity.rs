//! Parity: checking it in an intact frame, and rebuilding a damaged frame from it.

use std::collections::BTreeMap;

use super::coverage::{Feature, meet, meet_if};
use super::extension::{self, Extension};
use super::frame::{END_TAG, checked_content, read_record};
use super::input::{Input, hash, require, sum, varint};
use super::reed_solomon;

const KIND: u8 = 34;
const TAG: u8 = KIND << 2 | 3;
const MARK: [u8; 8] = [0x8F, 0x52, 0x4E, 0x5A, 0xF0, 0x70, 0x61, 0x72];
/// The tag, the length and the seal.
const HEAD: usize = 7;
const NOT_LAST: [u64; 2] = [u64::MAX; 2];

/// What each of a group's parity records says about it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    start: usize,
    n: usize,
    first: usize,
    table_hash: u64,
    end: [u64; 2],
    s: usize,
    r: usize,
}

/// One whole parity record.
struct Record<'a> {
    j: usize,
    of_table: &'a [u8],
    of_data: &'a [u8],
}

/// Checks that the groups cover an intact frame, and that their records are what its bytes give.
pub fn verify(frame: &[u8]) -> Option<()> {
    let (mut input, mut groups) = (Input::new(frame.get(6..)?), Vec::new());
    while *input.rest().first()? != END_TAG {
        let position = frame.len() - input.rest().len();
        if extension::TAGS.contains(&input.rest()[0]) {
            Extension::read(&mut input)?;
        } else if read_record(&mut input, position as u64)?.0 == KIND {
            let (group, record) = read(&frame[position..])?;
            require(position == group.position(record.j))?;
            groups.push(group);
        }
    }
    groups.dedup();
    meet_if(groups.len() > 1, Feature::ParityGroups);
    let mut covered = 0;
    for group in &groups {
        let records = group.records(frame.get(group.start..group.start + group.n)?)?;
        require(group.start == covered && frame.get(group.first..)?.starts_with(&records))?;
        covered += group.n;
    }
    require(frame.get(groups.last()?.position(groups.last()?.r)..)? == groups.last()?.end_record()?)
}

/// The frame that `damaged` was, if its parity is enough. Either end may have been cut off.
pub fn repair(damaged: &[u8]) -> Option<Vec<u8>> {
    let marks = (0..damaged.len().saturating_sub(HEAD))
        .filter(|at| damaged[at + HEAD..].starts_with(&MARK));
    let found: Vec<_> = marks.filter_map(|at| Some((at, read(&damaged[at..])?))).collect();
    let (at, (last, record)) = found.last()?;
    let cut_off = last.position(record.j).checked_sub(*at)?;
    let mut frame = [&vec![0; cut_off], damaged].concat();
    frame.resize(last.position(last.r), 0);

    // A group holds the records of those before it, so the groups are mended from the last.
    let mut groups = BTreeMap::from_iter(found.iter().map(|&(_, (group, _))| (group.start, group)));
    let mut mended = last.first;
    while let Some((_, group)) = groups.pop_last() {
        require(group.start + group.n == mended)?;
        let data = group.mend(&frame)?;
        frame[group.start..mended].copy_from_slice(&data);
        mended = group.start;
    }
    require(mended == 0)?;
    let records = last.records(&frame[last.start..last.first])?;
    Some([&frame[..last.first], &records, &last.end_record()?].concat())
}

/// The parity record that `bytes` start with, if it is whole. Its tag, length and seal may be lost.
fn read(bytes: &[u8]) -> Option<(Group, Record<'_>)> {
    let mut input = Input::new(bytes.get(HEAD..)?);
    require(input.bytes(8)? == MARK)?;
    let mut position = || usize::try_from(input.number(8).filter(|&number| number < 1 << 62)?).ok();
    let (start, n, first) = (position()?, position()?, position()?);
    let (table_hash, end) = (input.number(8)?, [input.number(8)?, input.number(8)?]);
    let mut count = || Some(input.number(4)? as usize);
    let (s, r, j) = (count()?, count()?, count()?);
    require((1..=1 << 27).contains(&n) && s % 64 == 0 && (n.div_ceil(1024)..n + 64).contains(&s))?;
    require(j < r && r <= n / s / 2 + 3 && start + n <= first)?;
    require(end == NOT_LAST || (start + n == first && (end[0] | end[1]) < 1 << 63))?;
    let group = Group { start, n, first, table_hash, end, s, r };
    checked_content(KIND, bytes.get(HEAD..group.record_length())?)?;
    Some((group, Record { j, of_table: input.bytes(group.p())?, of_data: input.bytes(s)? }))
}

impl Group {
    fn k(&self) -> usize {
        self.n.div_ceil(self.s)
    }

    fn t(&self) -> usize {
        self.r.div_ceil(3)
    }

    fn p(&self) -> usize {
        64 * (4 * self.k()).div_ceil(64 * self.t())
    }

    fn record_length(&self) -> usize {
        79 + self.p() + self.s
    }

    fn position(&self, j: usize) -> usize {
        self.first + j * self.record_length()
    }

    fn table(&self, data: &[u8]) -> Vec<u8> {
        let sums = data.chunks(self.s).zip(0..).map(|(shard, i)| sum(shard, i) as u32);
        sums.flat_map(u32::to_le_bytes).collect()
    }

    /// All parity records of the group, if `data` is its bytes.
    fn records(&self, data: &[u8]) -> Option<Vec<u8>> {
        let table = self.table(data);
        require(hash(&table, 0) == self.table_hash)?;
        meet(if self.k() >= self.r { Feature::ParityHighRate } else { Feature::ParityLowRate });
        meet_if(self.t() > 1, Feature::ParityTableShards);
        let of_table = reed_solomon::encode(&padded(&table, self.t() * self.p()), self.p(), self.r);
        let of_data = reed_solomon::encode(&padded(data, self.k() * self.s), self.s, self.r);
        let long = [self.start as u64, self.n as u64, self.first as u64, self.table_hash];
        let head = [&[TAG], &((self.record_length() - HEAD) as u32).to_le_bytes()[..]].concat();
        let record = |j: usize| {
            let mut content = MARK.to_vec();
            content.extend(long.iter().chain(&self.end).flat_map(|field| field.to_le_bytes()));
            content
                .extend([self.s, self.r, j].iter().flat_map(|&field| (field as u32).to_le_bytes()));
            content.extend(of_table[j].iter().chain(&of_data[j]));
            let seal = (hash(&head, 0) ^ self.position(j) as u64) as u16;
            let checksum = sum(&content, KIND.into()) as u32;
            [&head, &seal.to_le_bytes()[..], &content, &checksum.to_le_bytes()].concat()
        };
        Some((0..self.r).flat_map(record).collect())
    }

    fn end_record(&self) -> Option<Vec<u8>> {
        require(self.end != NOT_LAST)?;
        let fields = [self.end[0], self.end[1], self.position(self.r) as u64];
        Some([vec![END_TAG], fields.map(varint).concat()].concat())
    }

    /// The group's true bytes.
    fn mend(&self, frame: &[u8]) -> Option<Vec<u8>> {
        let data = frame.get(self.start..self.start + self.n)?;
        let found = self.table(data);
        if hash(&found, 0) == self.table_hash {
            return Some(data.to_vec());
        }
        let whole = |j| {
            let (group, record) = read(frame.get(self.position(j)..)?)?;
            (group == *self && record.j == j).then_some(record)
        };
        let records: Vec<_> = (0..self.r).filter_map(whole).collect();

        let mut table = vec![0; self.t() * self.p()];
        let recovery: Vec<_> = records.iter().map(|record| (record.j, record.of_table)).collect();
        reed_solomon::rebuild(&mut table, &Vec::from_iter(0..self.t()), self.r, &recovery)?;

        let is_lost = |&i: &usize| table[4 * i..][..4] != found[4 * i..][..4];
        let lost: Vec<_> = (0..self.k()).filter(is_lost).collect();
        let recovery: Vec<_> = records.iter().map(|record| (record.j, record.of_data)).collect();
        let mut data = padded(data, self.k() * self.s);
        reed_solomon::rebuild(&mut data, &lost, self.r, &recovery)?;
        data.truncate(self.n);
        (hash(&self.table(&data), 0) == self.table_hash).then_some(data)
    }
}

fn padded(bytes: &[u8], len: usize) -> Vec<u8> {
    [bytes, &vec![0; len - bytes.len()]].concat()
}
