use fastrand::Rng;

use super::choice::Method;
use super::guess::Guess;
use super::layout::{Fold, Lags, Layout};
use super::{Array, ArrayDecoder, ArrayEncoder, Element, detect};
use crate::block::{BlockEncoder, BlockOptions};
use crate::rans::{StreamDecoder, StreamEncoder};
use crate::simd::Engine;
use crate::wire::{Reader, Writer};
use crate::{Error, Result};

pub(super) fn engine() -> Engine {
    Engine::choose(None).unwrap()
}

fn written(room: usize, write: impl FnOnce(&mut Writer)) -> Vec<u8> {
    let mut buffer = vec![0; 3 * room + 4096];
    let mut out = Writer::new(&mut buffer);
    write(&mut out);
    let len = out.len;
    buffer.truncate(len);
    buffer
}

fn encode(engine: Engine, src: &[u8], layout: Layout) -> Vec<u8> {
    let mut guess = Guess::new();
    guess.push(src.len(), Method::Planes(layout));
    encode_by(engine, src, &guess)
}

pub(super) fn encode_by(engine: Engine, src: &[u8], guess: &Guess) -> Vec<u8> {
    let (mut encoder, mut streams) = (ArrayEncoder::new(engine), StreamEncoder::new(engine));
    written(src.len(), |out| encoder.encode(src, guess, &mut streams, out).unwrap())
}

pub(super) fn decode(engine: Engine, payload: &[u8], len: usize) -> Result<Vec<u8>> {
    let (mut dst, mut streams) = (vec![0xaa; len], StreamDecoder::new(engine));
    ArrayDecoder::new(engine).decode(&mut Reader::new(payload), &mut streams, &mut dst)?;
    Ok(dst)
}

fn order0_len(src: &[u8]) -> usize {
    written(src.len(), |out| StreamEncoder::new(engine()).encode(src, out).unwrap()).len()
}

fn layout_of(guess: &Guess) -> Layout {
    match guess.parts()[0].method {
        Method::Planes(layout) => layout,
        method => panic!("{method:?}"),
    }
}

/// The guess for `src`, and the bytes that it takes.
pub(super) fn guessed(src: &[u8], hint: &str) -> (Guess, usize) {
    let guess = detect(engine(), src, hint.parse().unwrap()).expect("no array was found");
    let payload = encode_by(engine(), src, &guess);
    assert!(decode(engine(), &payload, src.len()).unwrap() == src);
    (guess, payload.len())
}

pub(super) fn coded_len(src: &[u8], hint: &str) -> usize {
    guessed(src, hint).1
}

/// The layout found for `src`, and the bits a byte that it takes.
fn detected(src: &[u8], hint: &str) -> (Layout, f64) {
    let (guess, len) = guessed(src, hint);
    (layout_of(&guess), 8.0 * len as f64 / src.len() as f64)
}

fn weights(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(6);
    (0..len / 4).flat_map(|_| (0.05 * bell(&mut rng)).to_le_bytes()).collect()
}

fn prose(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(7);
    let words: Vec<&str> = "the of a stream and lane to in is symbol that".split(' ').collect();
    let word = |_| words[rng.usize(..words.len())].bytes().chain([b' ']);
    (0..len).flat_map(word).take(len).collect()
}

pub(super) fn bell(rng: &mut Rng) -> f32 {
    (0..4).map(|_| rng.f64() - 0.5).sum::<f64>() as f32
}

/// Interleaved random walks behind a header. Each step is one of 16, so a number holds 4 bits.
fn walks(layout: Layout, header: usize, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(len as u64);
    let mut levels: Vec<u64> = (0..layout.columns).map(|_| rng.u64(..)).collect();
    let mut bytes = vec![b'h'; header];
    while bytes.len() < len {
        for level in &mut levels {
            *level = level.wrapping_add_signed(rng.i64(-8..8));
            let number = &mut level.to_le_bytes()[..layout.width];
            if layout.big_endian {
                number.reverse();
            }
            bytes.extend_from_slice(number);
        }
    }
    bytes.truncate(len);
    bytes
}

fn random_layout(rng: &mut Rng) -> Layout {
    let width = 1 << rng.u8(..4);
    let lag = |rng: &mut Rng| {
        let longest = [5, 40, 20_000][rng.usize(..3)];
        rng.usize(1..=longest)
    };
    Layout {
        head: rng.usize(..width),
        big_endian: rng.bool(),
        lags: (0..rng.u8(..=4)).fold(Lags::default(), |lags, _| lags.and(lag(rng))),
        fold: Fold::ALL[rng.usize(..4)],
        stored: rng.u8(..) >> (8 - width),
        ..Layout::plain(width, [1, 1, 2, 3, 256][rng.usize(..5)])
    }
}

/// The format's definition, number by number, for a layout whose planes are all stored.
fn planes_by_definition(piece: &[u8], layout: Layout) -> Vec<u8> {
    let bits = 8 * layout.width as u32;
    let mask = u64::MAX >> (64 - bits);
    let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
    let read = |bytes: &[u8]| match layout.big_endian {
        true => bytes.iter().fold(0, push),
        false => bytes.iter().rev().fold(0, push),
    };
    let mut numbers: Vec<u64> = piece.chunks(layout.width).map(read).collect();
    for lag in layout.lags.iter() {
        for index in (lag..numbers.len()).rev() {
            numbers[index] = numbers[index].wrapping_sub(numbers[index - lag]) & mask;
        }
    }
    let fold = |number: u64| match (layout.fold, number >> (bits - 1)) {
        (Fold::None, _) => number,
        (Fold::Float, sign) => number << 1 | sign,
        (Fold::Zigzag, 0) => number << 1,
        (Fold::Zigzag, _) => !(number << 1),
        (Fold::Bias, _) => number.wrapping_add(0x8080_8080_8080_8080),
    };
    let plane = |plane| numbers.iter().map(move |&number| (fold(number) >> (8 * plane)) as u8);
    (0..layout.width).flat_map(plane).collect()
}

#[test]
fn planes_follow_the_format() {
    let mut rng = Rng::with_seed(1);
    for round in 0..120 {
        let mut layout = random_layout(&mut rng);
        layout.stored = u8::MAX >> (8 - layout.width);
        let mut src = vec![0; rng.usize(8..if round % 8 == 0 { 140_000 } else { 600 })];
        rng.fill(&mut src);
        let body = layout.body(src.len());
        let mut expected = written(0, |out| layout.write(out).unwrap());
        expected.extend(src[..body.start].iter().chain(&src[body.end..]));
        for piece in src[body].chunks(1 << layout.piece_log) {
            expected.extend(planes_by_definition(piece, layout));
        }
        for engine in Engine::under_test() {
            assert!(encode(engine, &src, layout) == expected, "{engine:?} {layout:?}");
            assert!(decode(engine, &expected, src.len()).unwrap() == src, "{engine:?} {layout:?}");
        }
    }
}

#[test]
fn every_layout_round_trips_alike_on_every_engine() {
    let mut rng = Rng::with_seed(2);
    for len in (7..80).chain([4095, 8200, 65_535, 65_536, 65_545, 140_001]) {
        let layout = random_layout(&mut rng);
        let src = walks(layout, layout.head, len);
        let payload = encode(Engine::Scalar, &src, layout);
        for engine in Engine::under_test() {
            assert!(encode(engine, &src, layout) == payload, "{engine:?} {layout:?}");
            assert!(decode(engine, &payload, len).unwrap() == src, "{engine:?} {layout:?}");
        }
    }
}

#[test]
fn finds_integers_behind_any_header() {
    for (width, channels) in
        [(2, 1), (2, 2), (2, 3), (2, 12), (4, 1), (4, 5), (8, 1), (8, 2), (1, 3)]
    {
        for (header, big_endian) in [(0, false), (7, false), (45, true)] {
            let truth = Layout { big_endian, ..Layout::plain(width, channels) };
            let src = walks(truth, header, 1 << 17);
            let (guess, len) = guessed(&src, "auto");
            let (bits, method) = (8.0 * len as f64 / src.len() as f64, guess.parts()[0].method);
            assert!(bits < 4.0 / width as f64 * 1.1 + 0.05, "{truth:?}: {bits} as {method:?}");
            for engine in Engine::under_test() {
                assert_eq!(detect(engine, &src, Array::AUTO).unwrap().parts()[0].method, method);
            }
        }
    }
}

#[test]
fn gathers_the_exponent_of_weights_and_stores_their_noise() {
    let mut rng = Rng::with_seed(3);
    for (width, header) in [(2, 0), (2, 9), (4, 0), (4, 9), (4, 3)] {
        let mut src = vec![b' '; header];
        for _ in 0..1 << 16 {
            src.extend(&(0.125 * bell(&mut rng)).to_le_bytes()[4 - width..]);
        }
        let (layout, bits) = detected(&src, "auto");
        assert!(layout.lags.is_empty() && layout.width == width, "{layout:?}");
        assert_eq!(layout.stored_planes(), width - 1, "{layout:?}");
        // The exponent holds about 2.5 bits, and the rest is noise.
        assert!(bits * width as f64 <= 8.0 * (width - 1) as f64 + 2.85, "{bits} as {layout:?}");
    }
}

#[test]
fn takes_higher_differences_of_smooth_signals() {
    let src: Vec<u8> = (0..20_000u64).flat_map(|t| (t * t * t).to_le_bytes()).collect();
    assert!(coded_len(&src, "auto") < src.len() / 200);
}

#[test]
fn finds_the_rows_of_an_image() {
    let first_row = walks(Layout::plain(2, 1), 0, 2 * 333);
    let first_row = first_row.as_chunks().0.iter().map(|&pixel| u16::from_le_bytes(pixel));
    let row = |y: u16| first_row.clone().flat_map(move |x| x.wrapping_add(y / 4).to_le_bytes());
    let (layout, bits) = detected(&(0..200).flat_map(row).collect::<Vec<_>>(), "auto");
    assert!(layout.lags.iter().any(|lag| lag == 333) && bits < 0.3, "{bits} as {layout:?}");
}

#[test]
fn leaves_other_data_alone() {
    let mut rng = Rng::with_seed(4);
    for len in [0, 1, 255, 256, 1000, 20_000, 300_000] {
        let noise: Vec<u8> = (0..len).map(|_| rng.u8(..)).collect();
        let dna = noise.iter().map(|&byte| b"ACGT"[usize::from(byte & 3)]).collect();
        for src in [dna, prose(len), noise, vec![7; len]] {
            assert!(detect(engine(), &src, Array::AUTO).is_none(), "{len} bytes");
        }
    }
}

#[test]
fn a_guess_is_not_noticeably_worse_than_order0() {
    let mut rng = Rng::with_seed(5);
    let mut guesses = 0;
    for round in 0..80 {
        // Sections of numbers, noise and narrow alphabets, in a chunk that is only partly an array.
        let mut src = Vec::new();
        for _ in 0..rng.u8(1..5) {
            let (len, low) = (rng.usize(100..300 << (round % 10)), rng.u8(..200));
            match rng.u8(..4) {
                0 => src.extend((0..len).map(|_| rng.u8(..))),
                1 => src.extend((0..len).map(|_| rng.u8(low..low + 4))),
                2 => src.extend((0..len / 4).flat_map(|_| bell(&mut rng).to_le_bytes())),
                _ => src.extend(walks(Layout::plain(1 << rng.u8(1..4), rng.usize(1..4)), 0, len)),
            }
        }
        let mut encoder = BlockEncoder::new(&BlockOptions::new().array(Array::AUTO)).unwrap();
        let len = encoder.encode(&src, &mut vec![0; src.len() + 1]).unwrap();
        let order0 = order0_len(&src);
        assert!(len <= order0 + order0 / 50, "round {round}: {len} > {order0}");
        guesses += usize::from(len < order0);
    }
    assert!(guesses > 20, "{guesses}");
}

#[test]
fn joined_parts_cost_what_they_do_apart_and_the_estimate_knows() {
    let sound = |len| walks(Layout::plain(2, 1), 0, len);
    let clocks = |len| walks(Layout::plain(8, 3), 0, len);
    for parts in [
        vec![weights(1 << 19), vec![0; 1 << 19]],
        vec![vec![0; 90_001], sound(50_000), vec![0xff; 20_000]],
        vec![prose(1 << 19), sound(1 << 19)],
        vec![prose(5003), sound(100_000)],
        vec![weights(300_000), prose(200_001), sound(400_000)],
        vec![sound(1_500_001), prose(1 << 20), weights(700_000), clocks(1_200_000)],
    ] {
        let alone = |part: &Vec<u8>| match detect(engine(), part, Array::AUTO) {
            Some(_) => coded_len(part, "auto"),
            None => order0_len(part),
        };
        let apart: usize = parts.iter().map(alone).sum();
        let (guess, joined) = guessed(&parts.concat(), "auto");
        assert!(joined < apart + apart / 30, "{joined} against {apart}: {:?}", guess.parts());
        assert!(guess.estimated_len.abs_diff(joined) < joined / 16, "{joined}: {guess:?}");
    }
}

#[test]
fn a_guess_codes_other_bytes_too() {
    let src = [walks(Layout::plain(8, 1), 7, 40_000), prose(30_000), weights(30_000)].concat();
    let guess = guessed(&src, "auto").0;
    assert_eq!(guess.parts().len(), 3);
    for other in [prose(1), prose(40_100), weights(200_000)] {
        let payload = encode_by(engine(), &other, &guess);
        assert!(decode(engine(), &payload, other.len()).unwrap() == other);
    }
}

#[test]
fn naming_an_element_never_costs_size() {
    for src in [weights(40_000), walks(Layout::plain(2, 2), 1, 40_000)] {
        let unaided = coded_len(&src, "auto");
        for hint in ["u8", "i16", "f32", "f32be", "f64", "i64,channels=3,offset=5"] {
            assert!(coded_len(&src, hint) <= unaided, "{hint}");
        }
    }
    let mut rng = Rng::with_seed(8);
    let letters: Vec<u8> = (0..40_000).map(|_| rng.u8(b'a'..=b'z')).collect();
    assert!(detect(engine(), &letters, Array::of(Element::F64)).is_none());
}

#[test]
fn parts_must_tile_the_chunk() {
    assert_eq!(decode(engine(), &[0, 0x80, 4, 1, 7, 3, 0, 0, 0, 1, 9], 3).unwrap(), [7, 7, 9]);
    // An empty part, one past the end, and parts within parts.
    for payload in [&[0, 0x80, 0][..], &[0, 0x80, 8, 1, 7], &[0, 0x80, 7, 0, 0x80, 6, 1, 7]] {
        assert!(matches!(decode(engine(), payload, 3), Err(Error::Corrupt(_))), "{payload:?}");
    }
    let singles = |count| [vec![0, 0x80], [2, 1, 7].repeat(count)].concat();
    assert_eq!(decode(engine(), &singles(4096), 4096).unwrap(), [7; 4096]);
    assert!(matches!(decode(engine(), &singles(4097), 4097), Err(Error::Corrupt(_))));
}

#[test]
fn a_named_transform_overrides_the_guess() {
    let src = walks(Layout::plain(2, 2), 0, 10_000);
    assert!(detect(engine(), &src, Array::OFF).is_none());
    let (layout, _) = detected(&src, "u32be,channels=3,row=10,offset=7,delta=3");
    assert_eq!((layout.width, layout.head, layout.big_endian), (4, 3, true));
    assert_eq!(layout.lags.iter().collect::<Vec<_>>(), [30, 3, 3, 3]);
    assert!(detected(&src, "i16,delta=0").0.lags.is_empty());
    assert_eq!(detected(&src, "i16").0.lags.iter().collect::<Vec<_>>(), [2]);
    for len in [16, 17, 255, 2049, 10_000] {
        for hint in ["u8", "f64,offset=7", "f64,channels=256,row=65535", "bf16,channels=255"] {
            assert!(coded_len(&src[..len], &format!("{hint},delta=1")) > 0);
        }
    }
}

#[test]
fn damaged_payloads_are_errors_or_other_bytes() {
    let layout = Layout { head: 1, stored: 1, lags: Lags::default().and(2), ..Layout::plain(2, 2) };
    let src = walks(layout, 1, 400);
    let payload = encode(engine(), &src, layout);
    for len in 0..payload.len() {
        assert!(decode(engine(), &payload[..len], src.len()).is_err());
    }
    for bit in 0..8 * payload.len() {
        let mut damaged = payload.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let same = decode(engine(), &damaged, src.len()).is_ok_and(|dst| dst == src);
        assert!(!same || bit >= 8, "bit {bit} of the number's description is ignored");
    }
    // A head as long as a number, five lags, a plane that does not exist, and a lag of zero.
    for header in [[9, 0, 0, 0, 0], [1, 5, 0, 0, 1], [1, 0, 0, 4, 0], [1, 1, 0, 0, 0]] {
        assert!(matches!(decode(engine(), &header, 8), Err(Error::Corrupt(_))), "{header:?}");
    }
    assert!(matches!(decode(engine(), &[3 | 7 << 2, 0, 0, 0], 6), Err(Error::Corrupt(_))));
    assert!(matches!(decode(engine(), &[1, 0xc0, 0, 0], 8), Err(Error::Unsupported { .. })));
}

#[test]
fn the_text_form_round_trips() {
    for text in ["auto", "off", "u8", "bf16", "f64be", "i16,channels=2,row=640,offset=44,delta=0"] {
        assert_eq!(text.parse::<Array>().unwrap().to_string(), text);
    }
    assert_eq!("f32le".parse::<Array>().unwrap(), Array::of(Element::F32));
    for text in
        ["", "i24", "be", "off,delta=1", "i16,", "i16,delta=4", "i16,channels=0", "u8,row=x"]
    {
        assert!(matches!(text.parse::<Array>(), Err(Error::InvalidArgument(_))), "{text}");
    }
}

#[test]
fn numpy_dtypes_name_their_elements() {
    let names = [('f', 2, "f16"), ('u', 4, "u32"), ('c', 16, "f64,channels=2"), ('M', 8, "i64")];
    for (kind, size, name) in names.into_iter().chain([
        ('b', 1, "u8"),
        ('u', 1, "auto"),
        ('S', 4, "auto"),
        ('c', 32, "auto"),
    ]) {
        assert_eq!(Array::from_dtype(kind, size, false).to_string(), name);
    }
    assert_eq!(Array::from_dtype('i', 2, true), Array::of_big_endian(Element::I16));
}

#[test]
fn decodes_the_example_in_the_format() {
    let payload = [0x85, 1, 0, 3, 1, 0xaa, 0, 4, 1, 2, 0, 0];
    assert_eq!(decode(engine(), &payload, 7).unwrap(), [0xaa, 0, 1, 2, 1, 1, 1]);
}
