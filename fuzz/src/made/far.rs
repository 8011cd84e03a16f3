//! Far copies with any spans, shifts and fixes: from a base of each kind, and within a frame.

use std::ops::Range;
use std::sync::LazyLock;
use std::{env, fs, process};

use ranza::{Base, DecodeOptions, Level};
use ranza_reference::decoder::far;
use ranza_reference::decoder::input::{Input, sum};
use ranza_reference::forge::Forge;

use super::dice::{Dice, filler, stored, zigzag};
use super::expect_of_frame;
use crate::data;

/// For chunks of 128 KiB, which is more than the decoder takes from a base at once.
const CHUNK_LOG: u8 = 7;
const LONGEST_SPAN: usize = 70_000;

pub fn check(input: &[u8]) {
    let dice = &mut Dice::new(input);
    let (turn, mut forge) = (dice.below(256), Forge::new(CHUNK_LOG));
    let mut options = DecodeOptions::new().threads(1);
    let expected = match dice.below(8) {
        which @ ..4 => {
            let (base, bytes) = &BASES[which];
            options = options.base(base.clone());
            from_base(dice, (base.fingerprint(), bytes), &mut forge)
        }
        _ => within_frame(dice, &mut forge),
    };
    forge.index(|content| content);
    expect_of_frame(&forge.end(), &options, expected.as_deref(), turn);
}

/// In memory, in shards, compressed and in a file.
static BASES: LazyLock<[(Base, Vec<u8>); 4]> = LazyLock::new(|| {
    let mut shards = [90, 1, 300, 80_000].map(|len| data::noise(len, len as u64));
    shards.sort_by_key(|shard| Base::new(shard.clone()).fingerprint());
    let (short, long) = (data::noise(500, 1), data::text(140_000, 1));
    let path = env::temp_dir().join(format!("ranza-fuzz-far-{}", process::id()));
    fs::write(&path, &long).unwrap();
    let file = Base::open(&path).unwrap();
    fs::remove_file(&path).unwrap();
    [
        (Base::new(short.clone()), short.clone()),
        (Base::join(shards.clone().map(Base::new)), shards.concat()),
        (Base::new(ranza::compress(&short, Level::FAST).unwrap()), short),
        (file, long),
    ]
});

fn from_base(dice: &mut Dice, base: (u64, &[u8]), forge: &mut Forge) -> Option<Vec<u8>> {
    let (mut decoded, runs) = (Vec::new(), std::iter::once(0..base.1.len()).collect::<Vec<_>>());
    for _ in 0..=dice.below(2) {
        let (body, len) = copies(dice, &runs, decoded.len(), false);
        let mut payload = [&base.0.to_le_bytes()[..], &body].concat();
        payload.extend((sum(&payload, 0) as u32).to_le_bytes());
        forge.chunk(8, &vec![0; len], &payload, 1);
        let source = |origin| base.1.get(origin as usize).copied();
        let chunk = far::decode(Input::new(&body), (len, decoded.len() as u64), None, source)?;
        decoded.extend(fitting(chunk, &payload)?.bytes);
    }
    Some(decoded)
}

fn within_frame(dice: &mut Dice, forge: &mut Forge) -> Option<Vec<u8>> {
    let log = dice.pick(&[12, 10, 20]);
    let log = dice.told(log) as u8;
    forge.record(10, &[log], 1);
    (10..=31).contains(&log).then_some(())?;
    let (mut decoded, mut fresh) = (Vec::new(), Vec::<Range<usize>>::new());
    for number in 0..2 + dice.below(4) {
        let offset = decoded.len();
        if number == 0 || dice.one_in(4) {
            let bytes = data::noise(dice.pick(&[20, 1000]) + dice.size(3000), number as u64);
            forge.chunk(1, &bytes, &stored(&bytes), 1);
            decoded.extend(bytes);
            fresh.push(offset..decoded.len());
            continue;
        }
        let floor = offset.saturating_sub(1 << log);
        fresh.iter_mut().for_each(|run| run.start = run.start.max(floor));
        fresh.retain(|run| !run.is_empty());
        let (body, len) = copies(dice, &fresh, offset, true);
        let payload = [vec![0x76], body].concat();
        forge.chunk(1, &vec![0; len], &payload, 1);
        let source = |origin| {
            let origin = origin as usize;
            fresh.iter().any(|run| run.contains(&origin)).then(|| decoded[origin])
        };
        let chunk = far::decode(Input::new(&payload[1..]), (len, offset as u64), None, source)?;
        let (chunk, mut end) = (fitting(chunk, &payload)?, offset);
        for span in &chunk.spans {
            (span.w == 0 && span.len >= 16).then_some(())?;
            fresh.push(end..offset + span.start);
            end = offset + span.start + span.len;
        }
        fresh.push(end..offset + len);
        decoded.extend(chunk.bytes);
    }
    Some(decoded)
}

fn fitting(chunk: far::Chunk, payload: &[u8]) -> Option<far::Chunk> {
    (payload.len() - 1..=1024 << CHUNK_LOG).contains(&chunk.bytes.len()).then_some(chunk)
}

/// Far copies from the `runs` that a source has, and the length of their chunk.
fn copies(dice: &mut Dice, runs: &[Range<usize>], offset: usize, is_own: bool) -> (Vec<u8>, usize) {
    let [mut gaps, mut lengths, mut shifts, mut steps, mut names, mut values] = Default::default();
    // The bytes of the rest, and of the numbers of each width.
    let (mut streams, mut len, mut skipped) = ([0; 5], 0, 0);
    let mut recent = vec![offset; 8];
    for _ in 0..dice.size(40) {
        let Some(run) = runs.get(dice.below(runs.len())).filter(|_| len < LONGEST_SPAN) else {
            break;
        };
        let (gap, place) = (dice.size(2000), dice.below(16));
        let within = dice.size(run.len() - 1);
        let origin = if dice.one_in(2) { run.end - 1 - within } else { run.start + within };
        len += gap;
        let reused = recent.get(place).map(|shift: &usize| shift.wrapping_add(len));
        let origin = if let Some(origin) = reused.filter(|origin| run.contains(origin)) {
            dice.varint(place, &mut shifts);
            recent.remove(place);
            origin
        } else {
            let step = dice.told(origin).wrapping_sub(len).wrapping_sub(recent[0]);
            dice.varint(zigzag(step as i64).wrapping_add(8), &mut shifts);
            recent.pop();
            origin
        };
        recent.insert(0, origin.wrapping_sub(len));
        // One span in 16 goes on into whatever follows its run.
        let room = if dice.one_in(16) { LONGEST_SPAN } else { run.end - origin };
        let mut size = (if is_own { 16 } else { 1 } + dice.size(LONGEST_SPAN)).min(room);
        dice.varint(gap, &mut gaps);
        match dice.below(if is_own { 64 } else { 8 }).checked_sub(if is_own { 60 } else { 4 }) {
            Some(log) if size >> log > 0 => {
                size = size >> log << log;
                [log, size >> log].into_iter().for_each(|it| dice.varint(it, &mut lengths));
                streams[1 + log] += size;
            }
            _ => {
                dice.varint(size + 3, &mut lengths);
                let mut left = size;
                for _ in 0..dice.size(200) {
                    let Some(most) = left.checked_sub(4) else { break };
                    let (step, name) = (dice.size(most), dice.below(128));
                    dice.varint(std::mem::take(&mut skipped) + step, &mut steps);
                    dice.tag(if name < 100 { name.min(66) } else { name % 4 }, &mut names);
                    if (66..100).contains(&name) {
                        let value = dice.below(256) << dice.below(57);
                        dice.varint(value, &mut values);
                    }
                    left = most - step;
                }
                skipped += left;
            }
        }
        (len, streams[0]) = (len + size, streams[0] + gap);
    }
    let lists: [Vec<u8>; 6] = [gaps, lengths, shifts, steps, names, values];
    // A payload must not be longer than its chunk.
    let least = lists.iter().map(Vec::len).sum::<usize>() + 120;
    let last = dice.size(2000).max(least.saturating_sub(len));
    streams[0] += last;
    let (mut body, mut rng) = (Vec::new(), dice.rng());
    // Each such list fits the room for side payloads, but not all of them do.
    let is_greedy = dice.byte() == 255;
    lists
        .iter()
        .for_each(|list| dice.varint(if is_greedy { 60_000 } else { list.len() }, &mut body));
    body.extend(lists.iter().flat_map(|list| if is_greedy { vec![1, 0] } else { stored(list) }));
    body.extend(streams.into_iter().flat_map(|len| filler(len, &mut rng)));
    (body, dice.told(len + last).clamp(1, 2 * LONGEST_SPAN))
}
