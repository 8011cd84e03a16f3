//! The methods, and their timing. Every round visits every row, so that a machine's drift shows
//! as noise and not as a difference between rows.

use std::hint::black_box;
use std::time::{Duration, Instant};

use ranza::indexed::Bank;
use ranza::{Array, Compressor, DecodeOptions, Decompressor, Level, Method, Options};
use twox_hash::XxHash3_64;

use crate::Result;
use crate::inputs::{Input, Shape};
use crate::row::{Row, Speed};

/// The name of each method that suits `shape`, with its options. Per-symbol tables have none.
fn methods(shape: &Shape) -> Result<Vec<(&'static str, Option<Options>)>> {
    let level = |number| Level::new(number).map(|level| Options::new().level(level).threads(1));
    let only = |method, number| level(number).map(|level| level.method(method).array(Array::OFF));
    let order_0 = ("order 0", level(1)?.array(Array::OFF));
    let default = ("default", Options::new().threads(1));
    let methods = match shape {
        Shape::Symbols { .. } => return Ok(vec![("per symbol", None)]),
        Shape::Memoryless => vec![order_0, default],
        Shape::Numbers => vec![order_0, ("arrays", level(1)?), default],
        Shape::Version(base) => vec![("base", Options::new().threads(1).base(base.clone()))],
        Shape::Versions => {
            vec![("long -3", level(3)?.chunk_size(64 << 10).long(Options::DEFAULT_LONG))]
        }
        Shape::Records => vec![
            ("matches -4", only(Method::Matches, 4)?),
            ("fields -2", only(Method::Fields, 2)?),
            ("fields -8", only(Method::Fields, 8)?),
            default,
        ],
        Shape::Structured => vec![
            order_0,
            ("matches -2", only(Method::Matches, 2)?),
            ("matches -3", only(Method::Matches, 3)?),
            ("tables -4", only(Method::Tables, 4)?),
            ("tables -8", only(Method::Tables, 8)?),
            default,
            ("level 9", level(9)?.array(Array::OFF)),
        ],
    };
    Ok(methods.into_iter().map(|(name, options)| (name, Some(options))).collect())
}

/// The size of one round's output, and its speeds of encoding and decoding.
type Outcome = (usize, [f64; 2]);

/// MB/s of `work` on `len` bytes, repeated for `turn`.
fn speed(len: usize, turn: Duration, mut work: impl FnMut() -> ranza::Result<()>) -> Result<f64> {
    // The first run warms buffers and caches, and counts only if it is too long for that to matter.
    let (mut start, mut runs) = (Instant::now(), 1);
    work()?;
    if start.elapsed() < 5 * turn {
        (start, runs) = (Instant::now(), 0);
        while runs == 0 || start.elapsed() < turn {
            work()?;
            runs += 1;
        }
    }
    Ok((runs * len) as f64 / start.elapsed().as_secs_f64() / 1e6)
}

fn frames(input: &Input, options: &Options, turn: Duration) -> Result<Outcome> {
    let (src, mut decoding) = (&input.bytes[..], DecodeOptions::new().threads(1));
    if let Shape::Version(base) = &input.shape {
        decoding = decoding.base(base.clone());
    }
    let mut compressor = Compressor::new(options)?;
    let mut decompressor = Decompressor::new(&decoding)?;
    let (mut coded, mut decoded, mut len) = (vec![1; 2 * src.len() + 1024], vec![1; src.len()], 0);
    let encode = speed(src.len(), turn, || {
        compressor.compress_into(src, &mut coded).map(|size| len = size)
    })?;
    let decode = speed(src.len(), turn, || {
        decompressor.decompress_into(&coded[..len], &mut decoded).map(drop)
    })?;
    assert!(decoded == src, "a frame decodes wrongly");
    Ok((len, [encode, decode]))
}

fn per_symbol(src: &[u8], scales: &[f64], indices: &[u32], turn: Duration) -> Result<Outcome> {
    let symbols: Vec<_> = src.as_chunks().0.iter().map(|&word| i32::from_le_bytes(word)).collect();
    let (bank, mut coded, mut decoded) = (Bank::gaussian(scales)?, Vec::new(), Vec::new());
    let encode = speed(src.len(), turn, || bank.encode(&symbols, indices).map(|new| coded = new))?;
    let decode = speed(src.len(), turn, || bank.decode(&coded, indices).map(|new| decoded = new))?;
    assert!(decoded == symbols, "a message decodes wrongly");
    Ok((coded.len(), [encode, decode]))
}

fn memcpy(src: &[u8], turn: Duration) -> Result<f64> {
    let mut copy = vec![1; src.len()];
    speed(src.len(), turn / 4, || {
        black_box(&mut copy).copy_from_slice(black_box(src));
        Ok(())
    })
}

/// Measures the rows whose names contain `filter`.
pub fn rows(inputs: &[Input], filter: &str, rounds: usize, turn: Duration) -> Result<Vec<Row>> {
    let mut cases = Vec::new();
    for input in inputs {
        for (method, options) in methods(&input.shape)? {
            if format!("{}/{method}", input.name).contains(filter) {
                cases.push((input, method, options, 0, [const { Vec::new() }; 3]));
            }
        }
    }
    for round in 1..=if cases.is_empty() { 0 } else { rounds } {
        eprintln!("tracking: round {round} of {rounds}");
        for (input, _, options, size, speeds) in &mut cases {
            let (len, [encode, decode]) = match (&input.shape, options) {
                (Shape::Symbols { scales, indices }, _) => {
                    per_symbol(&input.bytes, scales, indices, turn)?
                }
                (_, options) => {
                    frames(input, options.as_ref().expect("frames have options"), turn)?
                }
            };
            *size = len;
            let found = [encode, decode, memcpy(&input.bytes, turn)?];
            speeds.iter_mut().zip(found).for_each(|(speeds, speed)| speeds.push(speed));
        }
    }
    let row = |(input, method, _, size, speeds): (&Input, &str, _, usize, [Vec<f64>; 3])| {
        let [encode, decode, memcpy] = speeds.map(Speed::of);
        Row {
            data: input.name.clone(),
            method: method.to_owned(),
            hash: format!("{:016x}", XxHash3_64::oneshot(&input.bytes)),
            len: input.bytes.len() as u64,
            size: size as u64,
            bound: input.bound,
            bound_name: input.bound_name.to_owned(),
            encode,
            decode,
            memcpy: memcpy.median,
        }
    };
    Ok(cases.into_iter().map(row).collect())
}
