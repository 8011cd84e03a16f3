//! Finds a file's parity and restores what it covers.

use std::io::{self, Read, Seek, Write};

use twox_hash::XxHash3_64;

use super::group::{Group, HEAD_LEN, MARK};
use super::patched::Patched;
use crate::frame::header::{HEADER_LEN, Header};
use crate::frame::read::source::{File, Source};
use crate::frame::read::walk_frame;
use crate::frame::record::MAX_END_LEN;
use crate::{DecodeOptions, Decoder, Error, Result, checksum, memory, pool};

/// Writes the compressed file that `reader` was before it was damaged, using its
/// [parity](crate::Options::parity). Returns how many bytes were rebuilt: 0 for an intact file.
///
/// The result is decoded and checked before any of it is written. If the damage is too great, the
/// error is the first fault that remains, and [`salvage`](crate::salvage) can save the rest.
///
/// ```
/// use std::io::Cursor;
/// use ranza::{Compressor, DecodeOptions, Options};
///
/// let frame = Compressor::new(&Options::new().parity(5))?.compress(b"abracadabra")?;
/// let (mut damaged, mut repaired) = (frame.clone(), Vec::new());
/// damaged[..10].fill(0);
/// ranza::repair(Cursor::new(damaged), &mut repaired, &DecodeOptions::new())?;
/// assert_eq!(repaired, frame);
/// # Ok::<(), ranza::Error>(())
/// ```
pub fn repair(
    reader: impl Read + Seek,
    writer: impl Write,
    options: &DecodeOptions,
) -> Result<u64> {
    let (mut file, _) = memory::fallibly(|| apply_parity(File::new(reader)?))?;
    Decoder::new(file.reader(), options)?.copy_to(io::sink())?;
    let mut writer = writer;
    io::copy(&mut io::BufReader::with_capacity(1 << 20, file.reader()), &mut writer)?;
    writer.flush()?;
    Ok(file.restored)
}

/// `source` with every repair that its parity allows, up to the first frame that stays broken.
pub(super) fn apply_parity<S: Source>(mut source: S) -> Result<(Patched<S>, Groups)> {
    let mut groups = Groups { all: find_groups(&mut source)?, tried_until: 0 };
    // A stored chunk can hold another file's parity, so only frames that tile the file count.
    let starts_well =
        !Groups::of(&groups.all, 0).is_empty() || intact_len(&mut source, 0)?.is_some();
    let earliest = groups.all.first().map_or(0, |&(origin, _)| origin.min(0).unsigned_abs());
    let shift = if starts_well || earliest > source.len() { 0 } else { earliest };
    let (mut file, mut origin) = (Patched::new(source, shift), 0);
    while origin < file.len() {
        let frame_len = groups.mend(&mut file, origin)?;
        match if frame_len.is_some() { frame_len } else { intact_len(&mut file, origin)? } {
            Some(len) => origin += len,
            None => break,
        }
    }
    Ok((file, groups))
}

pub(super) struct Groups {
    /// Those that still have a whole parity record, each after where its frame starts in the source.
    all: Vec<(i64, Group)>,
    /// No byte is mended twice.
    tried_until: u64,
}

impl Groups {
    fn of(all: &[(i64, Group)], origin: i64) -> &[(i64, Group)] {
        let rest = &all[all.partition_point(|&(other, _)| other < origin)..];
        &rest[..rest.partition_point(|&(other, _)| other == origin)]
    }

    /// Mends the frame at `origin`, and returns its length if its parity tells that.
    pub fn mend(&mut self, file: &mut Patched<impl Source>, origin: u64) -> Result<Option<u64>> {
        if origin < self.tried_until {
            return Ok(None);
        }
        let (mut limit, mut frame_len) = (u64::MAX, None);
        // Later groups hold the parity records of earlier ones, so they go first.
        for (_, group) in Self::of(&self.all, origin as i64 - file.shift as i64).iter().rev() {
            let stop = group.start + group.len as u64;
            if stop <= limit && origin + group.start < file.len() {
                (limit, self.tried_until) = (group.start, self.tried_until.max(origin + stop));
                restore(file, origin, group)?;
                frame_len =
                    frame_len.or(group.end_record().map(|end| end.position + end.len() as u64));
            }
        }
        Ok(frame_len)
    }
}

fn intact_len(source: &mut impl Source, origin: u64) -> Result<Option<u64>> {
    match walk_frame(source, origin) {
        Err(error @ Error::Io(_)) => Err(error),
        frame => Ok(frame.ok().map(|frame| frame.len())),
    }
}

fn find_groups(source: &mut impl Source) -> Result<Vec<(i64, Group)>> {
    const WINDOW: usize = 1 << 20;
    /// Longer than a record's head and description.
    const OVERLAP: usize = 128;
    let mut groups = Vec::new();
    let (mut window, mut buffer) = (memory::filled(0, WINDOW + OVERLAP), Vec::new());
    // Real records overlap little even when nested, so this only stops a flood of false ones.
    let mut patience = 8 * source.len();
    for base in (0..source.len()).step_by(WINDOW) {
        let bytes = source.read_some(base, &mut window)?;
        let marks = memchr::memmem::find_iter(bytes.get(HEAD_LEN..).unwrap_or_default(), &MARK);
        for at in marks.take_while(|&at| at < WINDOW) {
            let Ok((group, number)) = Group::describe(&bytes[at..]) else { continue };
            let (at, len) = (base + at as u64, group.record_len());
            if at + len as u64 <= source.len() && len as u64 <= patience {
                patience -= len as u64;
                let found = (at as i64 - group.position(number) as i64, group);
                if groups.last() != Some(&found)
                    && group.open(number, source.read_span(at, len, &mut buffer)?).is_some()
                {
                    memory::push(&mut groups, found);
                }
            }
        }
    }
    groups.sort_unstable();
    groups.dedup();
    Ok(groups)
}

/// Mends one group, if enough of it is left.
fn restore(file: &mut Patched<impl Source>, origin: u64, group: &Group) -> Result<()> {
    // Too little is left to be worth the memory that the description asks for.
    if group.len as u64 > 2 * (file.len() - origin - group.start) {
        return Ok(());
    }
    let mut bytes = file.padded(origin + group.start, group.len)?;
    let mut table = group.table(&bytes);
    if !checksum::agree(group.hash, XxHash3_64::oneshot(&table))
        || origin + group.start < file.shift
    {
        let records =
            file.padded(origin + group.parity_start, group.parity_shards * group.record_len())?;
        memory::resize(&mut bytes, group.shards() * group.shard_len, 0);
        // The Reed–Solomon decoder keeps 128 KiB on the stack.
        if pool::on_a_large_stack(|| rebuild(group, &records, &table, &mut bytes)).is_none() {
            return Ok(());
        }
        bytes.truncate(group.len);
        table = group.table(&bytes);
        if !checksum::agree(group.hash, XxHash3_64::oneshot(&table)) {
            return Ok(());
        }
        for (number, shard) in bytes.chunks(group.shard_len).enumerate() {
            file.mend(origin + group.start + (number * group.shard_len) as u64, shard)?;
        }
    }
    // No later group covers the last one's records, but they follow from its bytes.
    let Some(end) = group.end_record() else { return Ok(()) };
    let (mut tail, at) = (group.records(&bytes, &table), origin + group.parity_start);
    memory::extend(&mut tail, end.write(&mut [0; MAX_END_LEN]));
    // A writer may have died in them, and the frames that another appended must not be covered up.
    let present = file.padded(at, tail.len() + HEADER_LEN)?;
    let is_appended = |(place, bytes): (usize, &[u8])| {
        Header::parse(bytes).is_ok() && !tail[place..].starts_with(bytes)
    };
    if present.windows(HEADER_LEN).take(tail.len()).enumerate().any(is_appended) {
        return Ok(());
    }
    for (number, record) in tail.chunks(group.record_len()).enumerate() {
        file.mend(origin + group.position(number), record)?;
    }
    Ok(())
}

/// Replaces the shards of `bytes` whose checksums, in `found`, are not those on record.
fn rebuild(group: &Group, records: &[u8], found: &[u8], bytes: &mut [u8]) -> Option<()> {
    /// The decoder cannot fail to allocate, so it gets only this much of each shard at a time.
    const STRIPE: usize = 2048;
    memory::require(super::group::CODER_MEMORY);
    let opened = records.chunks(group.record_len()).enumerate();
    let whole: Vec<_> =
        opened.filter_map(|(number, record)| Some((number, group.open(number, record)?))).collect();
    let (none, count) = (std::iter::empty::<(usize, &[u8])>(), group.parity_shards);
    let pieces = whole.iter().map(|&(number, (piece, _))| (number, piece));
    let pieces = reed_solomon_simd::decode(group.table_pieces(), count, none, pieces).ok()?;
    let table: Vec<u8> =
        (0..group.table_pieces()).flat_map(|piece| &pieces[&piece]).copied().collect();

    let is_sound = |shard: usize| {
        table.chunks(checksum::LEN).nth(shard) == found.chunks(checksum::LEN).nth(shard)
    };
    for at in (0..group.shard_len).step_by(STRIPE) {
        let stripe = at..group.shard_len.min(at + STRIPE);
        let shards = bytes.chunks(group.shard_len).map(|shard| &shard[stripe.clone()]);
        let sound = shards.enumerate().filter(|&(shard, _)| is_sound(shard));
        let parity = whole.iter().map(|&(number, (_, shard))| (number, &shard[stripe.clone()]));
        for (shard, restored) in
            reed_solomon_simd::decode(group.shards(), count, sound, parity).ok()?
        {
            bytes[shard * group.shard_len..][stripe.clone()].copy_from_slice(&restored);
        }
    }
    Some(())
}
