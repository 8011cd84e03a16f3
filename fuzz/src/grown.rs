//! Megabytes of grown data come back, on several threads, by every way of writing a frame.

use std::io::{Cursor, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ranza::interrupt::watched;
use ranza::{Base, Compressor, DecodeOptions, Decompressor, Encoder, Method, Options};

use crate::checkpoints::relinked;
use crate::damaged::decode_damaged;
use crate::data::{self, Random};
use crate::grow::Kind::*;
use crate::grow::{MAX_LEN, grow, part};
use crate::shapes::{DEFAULT_CHUNK, Settings, damage, decoding, parse, slower_backend};

pub const THREADS: usize = 3;

/// How the frame is written, and what that is compared with.
#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Whole,
    /// One thread and a slower backend write the same bytes.
    AsSlower,
    /// A stream writes the same bytes.
    AsStream,
    /// Frequent flushes make a stream train on its past, again and again.
    Flushed,
    /// Against a slightly different copy.
    Based,
    /// With parity, which mends a long hole.
    Repaired,
    /// An interrupt unwinds while other threads borrow the buffers.
    Interrupted,
    /// With copies from earlier chunks, of which a changed version follows.
    Long,
}

const WAYS: [Way; 8] = [
    Way::Whole,
    Way::AsSlower,
    Way::AsStream,
    Way::Flushed,
    Way::Based,
    Way::Repaired,
    Way::Interrupted,
    Way::Long,
];

pub struct Grown {
    pub src: Vec<u8>,
    pub frame: Vec<u8>,
    pub decoding: DecodeOptions,
    options: Options,
    way: Way,
    knob: u8,
}

impl Grown {
    /// The input is the settings, the way, a knob, and a recipe for [`grow`].
    pub fn new(input: &[u8]) -> Option<Self> {
        let (settings, way, knob, recipe) = parse::<(Settings, u8, u8, &[u8])>(input)?;
        let (mut src, way) = (grow(recipe, settings.level()), WAYS[usize::from(way) % WAYS.len()]);
        let mut options = settings.options().threads(THREADS);
        let mut decoding = decoding().threads(THREADS).max_decoded_size(MAX_LEN as u64);
        if knob % 4 == 3 {
            options = options.explain(|line| assert!(!line.to_string().is_empty()));
        }
        if way == Way::Repaired {
            options = options.parity(5 + u32::from(knob % 10));
        } else if way == Way::Long {
            src.extend(relinked(&src[..src.len().min(1 << 20)]));
            src.truncate(MAX_LEN);
            options = options.long(16 + u32::from(knob / 32));
        } else if way == Way::Based {
            let mut old = if knob % 2 == 0 { relinked(&src) } else { src.clone() };
            let mut random = Random(knob.into());
            let hits: Vec<_> = (0..2000).map(|_| (random.word() as u16, knob)).collect();
            damage(&mut old, &hits);
            let base = Base::new(old);
            (options, decoding) = (options.base(base.clone()), decoding.base(base));
        }
        let frame = match way {
            Way::Flushed => flushed(&src, &options, knob),
            _ => Compressor::new(&options).unwrap().compress(&src).unwrap(),
        };
        Some(Self { src, frame, decoding, options, way, knob })
    }
}

fn streamed(src: &[u8], options: &Options, step: usize, flushes: bool) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new(), options).unwrap();
    for piece in src.chunks(step) {
        encoder.write_all(piece).unwrap();
        if flushes {
            encoder.flush().unwrap();
        }
    }
    encoder.finish().unwrap()
}

/// With a knob from 128, the steps are no multiple of any chunk size.
fn flushed(src: &[u8], options: &Options, knob: u8) -> Vec<u8> {
    streamed(src, options, (1024 + usize::from(knob / 128) * 1100) << (knob % 10), true)
}

pub fn check(input: &[u8]) {
    let Some(Grown { src, frame, decoding, options, way, knob }) = Grown::new(input) else {
        return;
    };
    assert!(way == Way::Flushed || frame.len() <= options.compress_bound(src.len()));
    ranza::prefer_huge_pages(&src);
    let mut decompressor = Decompressor::new(&decoding).unwrap();
    assert!(decompressor.decompress(&frame).unwrap() == src);
    let (start, mut part) = (src.len() * usize::from(knob) / 256, vec![0; 70_000]);
    let len = decompressor.decompress_range(&frame, start as u64, &mut part).unwrap();
    assert!(part[..len] == src[start..src.len().min(start + part.len())]);

    match way {
        Way::AsSlower => {
            let options = options.threads(1).backend(slower_backend(knob.into()));
            let mut written = Vec::new();
            Compressor::new(&options)
                .unwrap()
                .compress_to_writer(&src, &mut written, drop)
                .unwrap();
            assert!(written == frame);
            let decoding = decoding.threads(1).backend(slower_backend(knob.into()));
            assert!(Decompressor::new(&decoding).unwrap().decompress(&frame).unwrap() == src);
        }
        Way::AsStream | Way::Long => {
            assert!(streamed(&src, &options, 1 + usize::from(knob).pow(3), false) == frame);
            let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
            assert_eq!(encoder.copy_from(&src[..]).unwrap(), src.len() as u64);
            assert!(encoder.finish().unwrap() == frame);
        }
        Way::Flushed => {
            let options = options.threads(1).backend(slower_backend(knob.into()));
            assert!(flushed(&src, &options, knob) == frame);
            decode_damaged(&frame, &data::noise(10, knob.into()), &decoding);
        }
        Way::Repaired => {
            let (mut holed, mut repaired) = (frame.clone(), Vec::new());
            holed[frame.len() * usize::from(knob) / 300..][..frame.len() / 100].fill(0);
            ranza::repair(Cursor::new(holed), &mut repaired, &decoding).unwrap();
            assert!(repaired == frame);
        }
        Way::Interrupted => {
            let watch = || {
                let polls = AtomicUsize::new(0);
                Arc::new(move || polls.fetch_add(1, Relaxed) >= knob.into())
            };
            let compress = || Compressor::new(&options).unwrap().compress(&src.clone()).unwrap();
            assert!(watched(watch(), compress).is_none_or(|again| again == frame));
            let decompress = || decompressor.decompress(&frame.clone()).unwrap();
            assert!(watched(watch(), decompress).is_none_or(|decoded| decoded == src));
        }
        _ => decode_damaged(&frame, &data::noise(10, knob.into()), &decoding),
    }
}

/// Inputs that between them reach what only long data does.
pub fn seeds() -> Vec<Vec<u8>> {
    use Method::{Auto, Matches, Tables};
    let seed = |level: u8, method, chunk_log: u8, way, parts: &[[u8; 4]]| {
        let method = Method::ALL.iter().position(|&other| other == method).unwrap() as u8;
        let way = WAYS.iter().position(|&other| other == way).unwrap() as u8;
        [&[level - 1 + 9 * method, chunk_log, 0, 0, 0, way, 3], parts.as_flattened()].concat()
    };
    let far = [
        part(Noise, 64, 0),
        part(Constant, 7000, 0),
        part(Pattern, 2000, 6),
        part(Copy, 32, 0),
        part(Shuffled, 100, 90),
    ];
    let mixed = [Text, Audio, Program, Weights, Noise, Records].map(|kind| part(kind, 200, 3));
    let changing = [Text, Dna, Records, Skewed, Text].map(|kind| part(kind, 300, 200));
    let mut seeds = vec![
        seed(1, Auto, DEFAULT_CHUNK, Way::AsSlower, &[part(Skewed, 1100, 240), part(Dna, 300, 0)]),
        seed(1, Auto, 0, Way::Repaired, &[part(Skewed, 1100, 8)]),
        seed(1, Auto, 8, Way::Based, &[part(Weights, 600, 3)]),
        seed(1, Auto, DEFAULT_CHUNK, Way::AsStream, &mixed),
        seed(
            1,
            Auto,
            DEFAULT_CHUNK,
            Way::AsSlower,
            &[part(Weights, 300, 1), part(Constant, 200, 0)],
        ),
        seed(1, Auto, DEFAULT_CHUNK, Way::Whole, &[part(Constant, 7000, 0); 3]),
        seed(
            2,
            Auto,
            DEFAULT_CHUNK,
            Way::AsStream,
            &[part(Records, 600, 0), part(Pattern, 4000, 9)],
        ),
        seed(2, Tables, DEFAULT_CHUNK, Way::AsSlower, &[part(Text, 1100, 0)]),
        seed(2, Tables, 0, Way::Whole, &changing),
        seed(
            3,
            Matches,
            DEFAULT_CHUNK,
            Way::AsSlower,
            &[part(Text, 100, 0), part(Shuffled, 1200, 6)],
        ),
        seed(3, Auto, 14, Way::Whole, &far),
        seed(3, Auto, DEFAULT_CHUNK, Way::Whole, &[part(FarAndNear, 2000, 0)]),
        seed(3, Auto, DEFAULT_CHUNK, Way::AsStream, &[part(Noise, 4200, 0), part(Copy, 300, 9)]),
        seed(3, Auto, DEFAULT_CHUNK, Way::AsSlower, &[part(Weights, 4200, 1)]),
        seed(4, Auto, DEFAULT_CHUNK, Way::AsSlower, &[part(Noise, 4096, 0)]),
        seed(4, Auto, DEFAULT_CHUNK, Way::Whole, &[part(Text, 200, 0)]),
        seed(4, Auto, DEFAULT_CHUNK, Way::Interrupted, &mixed),
        seed(4, Auto, DEFAULT_CHUNK, Way::Whole, &[part(Program, 500, 0)]),
        seed(4, Auto, DEFAULT_CHUNK, Way::Whole, &[part(Text, 300, 0), part(Shuffled, 300, 250)]),
        seed(4, Auto, 7, Way::Flushed, &[part(Text, 300, 0), part(Dna, 100, 0)]),
        seed(4, Tables, 0, Way::Flushed, &[part(Records, 60, 0)]),
        seed(5, Matches, DEFAULT_CHUNK, Way::Whole, &far),
        seed(7, Matches, DEFAULT_CHUNK, Way::Whole, &[part(Records, 300, 0)]),
        seed(8, Tables, DEFAULT_CHUNK, Way::Whole, &[part(Records, 500, 0), part(Text, 600, 0)]),
        seed(9, Auto, 4, Way::Interrupted, &[part(Records, 40, 0)]),
        seed(4, Auto, DEFAULT_CHUNK, Way::AsSlower, &[part(Rows, 700, 0), part(Text, 50, 0)]),
        seed(4, Auto, 8, Way::AsStream, &[2, 3, 5].map(|kind| part(Rows, 250, kind))),
        seed(3, Auto, 5, Way::Long, &[part(Program, 50, 0)]),
        seed(1, Auto, 4, Way::Long, &[part(Noise, 40, 0), part(Shuffled, 200, 250)]),
    ];
    // The knob picks the slower backend, so these come twice.
    let twins = seeds.iter().filter(|seed| WAYS[usize::from(seed[5])] == Way::AsSlower);
    seeds.extend(twins.map(|seed| [&seed[..6], &[2], &seed[7..]].concat()).collect::<Vec<_>>());
    let floats = |knob| seed(1, Auto, DEFAULT_CHUNK, Way::Whole, &[part(HalfFloats, 100, knob)]);
    seeds.extend([0, 205].map(floats));
    seeds.extend([0, 5, 8].map(|kind| seed(1, Auto, 11, Way::Whole, &[part(Column, 1100, kind)])));
    seeds
}
