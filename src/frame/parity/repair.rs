//! Finds a file's parity and restores what it covers.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read, Seek, Write};

use twox_hash::XxHash3_64;

use super::group::{Group, HEAD_LEN, MARK};
use super::patched::Patched;
use crate::frame::read::source::{File, Source};
use crate::frame::read::walk_frame;
use crate::frame::record::MAX_END_LEN;
use crate::{DecodeOptions, Decoder, Error, Result, checksum, pool};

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
    let mut file = apply_parity(File::new(reader)?)?;
    Decoder::new(file.reader(), options)?.copy_to(io::sink())?;
    let mut writer = writer;
    io::copy(&mut io::BufReader::with_capacity(1 << 20, file.reader()), &mut writer)?;
    writer.flush()?;
    Ok(file.restored)
}

/// `source` with every repair that its parity allows.
pub(super) fn apply_parity<S: Source>(mut source: S) -> Result<Patched<S>> {
    let frames = find_groups(&mut source)?;
    // A stored chunk can hold another file's parity, so only frames that tile the file count.
    let starts_well = frames.contains_key(&0) || intact_len(&mut source, 0)?.is_some();
    let earliest = frames.keys().next().map_or(0, |&origin| origin.min(0).unsigned_abs());
    let shift = if starts_well || earliest > source.len() { 0 } else { earliest };
    let (mut file, mut origin) = (Patched::new(source, shift), 0);
    while origin < file.len() {
        // Later groups hold the parity records of earlier ones, so they go first.
        let (mut limit, groups) = (u64::MAX, frames.get(&(origin as i64 - shift as i64)));
        let mut frame_len = None;
        for group in groups.into_iter().flatten().rev() {
            if group.start + group.len as u64 <= limit && origin + group.start < file.len() {
                limit = group.start;
                restore(&mut file, origin, group)?;
                frame_len =
                    frame_len.or(group.end_record().map(|end| end.position + end.len() as u64));
            }
        }
        match if frame_len.is_some() { frame_len } else { intact_len(&mut file, origin)? } {
            Some(len) => origin += len,
            None => break,
        }
    }
    Ok(file)
}

fn intact_len(source: &mut impl Source, origin: u64) -> Result<Option<u64>> {
    match walk_frame(source, origin) {
        Err(error @ Error::Io(_)) => Err(error),
        frame => Ok(frame.ok().map(|frame| frame.len())),
    }
}

/// The groups that still have a whole parity record, by where their frame starts in the file.
fn find_groups(source: &mut impl Source) -> Result<BTreeMap<i64, BTreeSet<Group>>> {
    const WINDOW: usize = 1 << 20;
    /// Longer than a record's head and description.
    const OVERLAP: usize = 128;
    let mut frames = BTreeMap::<_, BTreeSet<_>>::new();
    let (mut window, mut buffer) = (vec![0; WINDOW + OVERLAP], Vec::new());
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
                if group.open(number, source.read_span(at, len, &mut buffer)?).is_some() {
                    frames
                        .entry(at as i64 - group.position(number) as i64)
                        .or_default()
                        .insert(group);
                }
            }
        }
    }
    Ok(frames)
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
        // The Reed–Solomon decoder keeps 128 KiB on the stack.
        if pool::on_a_large_stack(|| rebuild(group, &records, &table, &mut bytes)).is_none() {
            return Ok(());
        }
        table = group.table(&bytes);
        if !checksum::agree(group.hash, XxHash3_64::oneshot(&table)) {
            return Ok(());
        }
        for (number, shard) in bytes.chunks(group.shard_len).enumerate() {
            file.mend(origin + group.start + (number * group.shard_len) as u64, shard)?;
        }
    }
    // No later group covers the last one's records, but they follow from its bytes.
    if let Some(end) = group.end_record() {
        for (number, record) in group.records(&bytes, &table).chunks(group.record_len()).enumerate()
        {
            file.mend(origin + group.position(number), record)?;
        }
        file.mend(origin + end.position, end.write(&mut [0; MAX_END_LEN]))?;
    }
    Ok(())
}

/// Replaces the shards of `bytes` whose checksums, in `found`, are not those on record.
fn rebuild(group: &Group, records: &[u8], found: &[u8], bytes: &mut Vec<u8>) -> Option<()> {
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
    bytes.resize(group.shards() * group.shard_len, 0);
    let sound = bytes.chunks(group.shard_len).enumerate().filter(|&(shard, _)| is_sound(shard));
    let parity = whole.iter().map(|&(number, (_, shard))| (number, shard));
    for (shard, restored) in reed_solomon_simd::decode(group.shards(), count, sound, parity).ok()? {
        bytes[shard * group.shard_len..][..group.shard_len].copy_from_slice(&restored);
    }
    bytes.truncate(group.len);
    Some(())
}
