//! An edited file comes back from its earlier version, as a patch and later in the same frame. The
//! second decoder agrees, and other backends and threads write the same bytes.

use arbitrary::Arbitrary;
use ranza::{Base, Compressor, Decompressor, Level, Options};
use ranza_reference::decoder::frames_against;

use crate::checkpoints::{pair, safetensors};
use crate::shapes::{decoding, parse, slower_backend};
use crate::{data, generated, repeats};

const MAX_LEN: usize = 60_000;

/// At a place, which is a share of the length.
#[derive(Arbitrary)]
enum Edit {
    Insert(u8),
    Delete(u8),
    /// To another place.
    Move(u8, u16),
    Repeat(u8, u16),
    /// To numbers this far apart, as when addresses move.
    Add(u8, u8, i16),
    /// To every number of a width, as when weights are tuned.
    Tune(u8, u8),
}

pub fn check(input: &[u8]) {
    let Some(([kind, size, effort, way], edits)) = parse::<([u8; 4], Vec<(u16, Edit)>)>(input)
    else {
        return;
    };
    let len = usize::from(size).pow(2) / 3;
    let old = match kind % 6 {
        0 => data::noise(len, 1),
        1 => data::text(len, 1),
        2 => repeats::program(len, 1),
        3 => generated::log(len / 90, 1),
        4 => safetensors(&pair(len as u64 / 19).0),
        _ => data::noise(1 + usize::from(kind / 6), 1).repeat(len / (1 + usize::from(kind / 6))),
    };
    let mut new = old.clone();
    edits.iter().take(40).for_each(|(place, edit)| apply(edit, *place, &mut new));
    let level = Level::new([1, 1, 2, 3, 3, 4, 4, 7][usize::from(effort % 8)]).unwrap();
    let mut options = Options::from(level).threads(1).chunk_size(1024 << (effort / 8 % 8));
    let mut decoding = decoding();
    if way % 2 == 0 {
        let base = Base::new(old.clone());
        (options, decoding) = (options.base(base.clone()), decoding.base(base));
    } else {
        (options, new) = (options.long(10 + u32::from(way / 2 % 8)), [&old[..], &new].concat());
    }
    let compress = |options: &Options| Compressor::new(options).unwrap().compress(&new).unwrap();
    let (frame, mut decompressor) = (compress(&options), Decompressor::new(&decoding).unwrap());
    assert!(frame.len() <= options.compress_bound(new.len()));
    assert!(decompressor.decompress(&frame).unwrap() == new);
    let (start, mut range) = (new.len() * 2 / 3, vec![0; new.len() / 4]);
    decompressor.decompress_range(&frame, start as u64, &mut range).unwrap();
    assert!(new[start..].starts_with(&range));
    match way / 32 {
        6 => assert!(frames_against(&frame, None, Some(&old)).unwrap() == new),
        7 => assert!(compress(&options.threads(2).backend(slower_backend(len))) == frame),
        _ => {}
    }
}

fn apply(edit: &Edit, place: u16, bytes: &mut Vec<u8>) {
    let within = |place: u16, len: usize| (usize::from(place) * len) >> 16;
    let (at, end) = (within(place, bytes.len()), bytes.len());
    let stretch = |size: u8| at..end.min(at + usize::from(size).pow(2) / 4 + 1);
    match *edit {
        Edit::Insert(size) => _ = bytes.splice(at..at, data::noise(size.into(), at as u64)),
        Edit::Delete(size) => _ = bytes.drain(stretch(size)),
        Edit::Move(size, to) => {
            let moved = Vec::from_iter(bytes.drain(stretch(size)));
            let to = within(to, bytes.len());
            bytes.splice(to..to, moved);
        }
        Edit::Repeat(size, to) => {
            let (copied, to) = (bytes[stretch(size)].to_vec(), within(to, end));
            bytes.splice(to..to, copied);
        }
        Edit::Add(size, apart, step) => {
            for number in bytes[stretch(size)].chunks_exact_mut(4 + usize::from(apart)) {
                let number: &mut [u8; 4] = number.first_chunk_mut().unwrap();
                *number = i32::from_le_bytes(*number).wrapping_add(step.into()).to_le_bytes();
            }
        }
        Edit::Tune(size, log) => {
            let mut rng = fastrand::Rng::with_seed(at as u64);
            let lowest = bytes[stretch(size)].iter_mut().step_by(1 << (log % 4));
            lowest.for_each(|byte| *byte = byte.wrapping_add(rng.u8(..8)));
        }
    }
    bytes.truncate(MAX_LEN);
}
