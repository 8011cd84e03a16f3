//! The kinds of data, each with the bound that is right for it.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result};
use ranza::Base;
use walkdir::WalkDir;

use crate::data::{self, Random};
use crate::measure::Bound;
use crate::records;

pub struct Input {
    pub name: String,
    pub bytes: Vec<u8>,
    pub shape: Shape,
    /// Where the source is known.
    pub bound: Option<Bound>,
}

/// What decides the methods that suit an input.
pub enum Shape {
    /// Independent bytes.
    Memoryless,
    /// Bytes that depend on those before, or a file of any kind.
    Structured,
    /// Tables, JSON or logs.
    Records,
    /// Lines and pages that are coded alone, with samples for a model.
    Values(Vec<u8>),
    Numbers,
    /// A new version of these bytes.
    Version(Base),
    /// Two versions in a row.
    Versions,
    /// Numbers of type `i32`, each from the Gaussian whose scale its index names.
    Symbols {
        scales: Vec<f64>,
        indices: Vec<u32>,
    },
}

/// `bound` is in bytes.
fn input(name: &str, shape: Shape, bound_name: &str, (bytes, bound): (Vec<u8>, f64)) -> Input {
    let bound = Some(Bound::new(bound_name, 8.0 * bound, bytes.len()));
    Input { name: name.to_owned(), bytes, shape, bound }
}

fn unknown(name: &str, shape: Shape, bytes: Vec<u8>) -> Input {
    Input { name: name.to_owned(), bytes, shape, bound: None }
}

pub fn generated(len: usize) -> Vec<Input> {
    let memoryless = |name, bytes: Vec<u8>| {
        let bound = data::entropy(&bytes);
        input(name, Shape::Memoryless, "order 0", (bytes, bound))
    };
    let weights = |name, width| {
        let bytes = data::weights(width, len, 1);
        let bound = entropy_of_planes(&bytes, width);
        input(name, Shape::Numbers, "planes", (bytes, bound))
    };
    let records = |name, make: records::Maker| {
        let mut bytes = make(len / 50, 1);
        bytes.truncate(len);
        unknown(name, Shape::Records, bytes)
    };
    vec![
        memoryless("noise", data::noise(len, 1)),
        memoryless("wide", data::geometric(0.97, len, 1)),
        memoryless("skewed", data::geometric(0.6, len, 1)),
        memoryless("sparse", data::geometric(0.03, len, 1)),
        weights("float32", 4),
        weights("bfloat16", 2),
        input("audio", Shape::Numbers, "planes", audio(len)),
        input(
            "dna",
            Shape::Structured,
            "source",
            (data::dna(len, 1), dna_rate() * len as f64 / 8.0),
        ),
        input("markov", Shape::Structured, "source", markov(len)),
        input("phrases", Shape::Structured, "source", phrases(len)),
        records("table", records::csv),
        records("json", records::json_lines),
        records("log", records::log),
        unknown("text", Shape::Structured, data::text(len, 1)),
        unknown("values", Shape::Values(records::log(len / 200, 2)), records::log(len / 400, 1)),
        gaussians(len / 4),
        input("edits", Shape::Version(Base::new(data::noise(len, 1))), "source", edits(len)),
        input("versions", Shape::Versions, "source", {
            let (new, bound) = edits(len / 2);
            ([data::noise(len / 2, 1), new].concat(), bound + (len / 2) as f64)
        }),
    ]
}

/// The first `most` bytes of each file at or under `path`.
pub fn files(path: &Path, most: usize) -> Result<Vec<Input>> {
    // Cargo runs a benchmark in its package's folder, and users stand in the one above.
    let (root, mut inputs) = (Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(""), Vec::new());
    for entry in WalkDir::new(root.join(path)).follow_links(true).sort_by_file_name() {
        let (entry, mut bytes) = (entry.context("RANZA_CORPUS")?, Vec::new());
        if entry.file_type().is_file() {
            File::open(entry.path())
                .and_then(|file| file.take(most as u64).read_to_end(&mut bytes))
                .with_context(|| format!("RANZA_CORPUS: {}", entry.path().display()))?;
        }
        if !bytes.is_empty() {
            let name = entry.file_name().to_string_lossy().escape_debug().to_string();
            inputs.push(unknown(&name, Shape::Structured, bytes));
        }
    }
    Ok(inputs)
}

/// Noise in which a byte is changed, or one is inserted, after every 1 to 256 bytes.
fn edits(len: usize) -> (Vec<u8>, f64) {
    let (old, mut random) = (data::noise(len, 1), Random(2));
    let (mut rest, mut new, mut bits) = (&old[..], Vec::new(), 0.0);
    while let Some(kept) = rest.split_off(..2 + random.below(256)) {
        let is_inserted = random.below(16) == 0;
        new.extend(&kept[..kept.len() - usize::from(!is_inserted)]);
        new.push(random.below(256) as u8);
        bits += 16.0 - f64::log2(if is_inserted { 1.0 / 16.0 } else { 15.0 / 16.0 });
    }
    (new, bits / 8.0)
}

fn entropy_of_planes(bytes: &[u8], width: usize) -> f64 {
    let plane = |first| bytes.iter().skip(first).step_by(width).copied().collect::<Vec<_>>();
    (0..width).map(|first| data::entropy(&plane(first))).sum()
}

/// With the entropy of the planes of each channel's second differences, in zigzag.
fn audio(len: usize) -> (Vec<u8>, f64) {
    let bytes = data::audio(len, 1);
    let samples: Vec<_> =
        bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect();
    let difference = |five: &[i16]| {
        let second = five[4].wrapping_sub(five[2]).wrapping_sub(five[2].wrapping_sub(five[0]));
        (second << 1 ^ second >> 15).to_le_bytes()
    };
    let differences: Vec<_> = samples.windows(5).flat_map(difference).collect();
    (bytes, entropy_of_planes(&differences, 2))
}

/// In [`data::dna`], one base has the chance 1/2 and each other 1/6.
fn dna_rate() -> f64 {
    0.5 + 0.5 * 6f64.log2()
}

/// Letters that depend on the two before, with their information.
fn markov(len: usize) -> (Vec<u8>, f64) {
    const LETTERS: usize = 24;
    let (mut random, mut last, mut bits) = (Random(1), [0; 2], 0.0);
    let likeliest: Vec<_> = (0..LETTERS * LETTERS).map(|_| random.below(LETTERS)).collect();
    let letter = |_| {
        // Each rank has half the chance of the one before, and the last two the same.
        let rank = random.word().trailing_zeros().min(5);
        bits += f64::from((rank + 1).min(5));
        let next = (likeliest[last[0] * LETTERS + last[1]] + 5 * rank as usize) % LETTERS;
        last = [last[1], next];
        b'a' + next as u8
    };
    ((0..len).map(letter).collect(), bits / 8.0)
}

/// Phrases of noise, drawn evenly from a book that the reader does not have, with their
/// information: a phrase's bytes at its first use, and its number after that.
fn phrases(len: usize) -> (Vec<u8>, f64) {
    const PHRASE: usize = 32;
    let count = len / PHRASE / 8;
    let (book, mut random) = (data::noise(count * PHRASE, 2), Random(1));
    let (mut is_used, mut unused, mut bits) = (vec![false; count], count as f64, 0.0);
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let number = random.below(count);
        bytes.extend_from_slice(&book[number * PHRASE..][..PHRASE]);
        bits += (count as f64).log2();
        if !std::mem::replace(&mut is_used[number], true) {
            bits += 8.0 * PHRASE as f64 - unused.log2();
            unused -= 1.0;
        }
    }
    (bytes, bits / 8.0)
}

fn gaussians(count: usize) -> Input {
    let scales: Vec<_> = (0..32).map(|index| 0.2 * 1.15f64.powi(index)).collect();
    let (mut random, mut bytes) = (Random(1), Vec::new());
    let indices: Vec<_> = (0..count).map(|_| random.below(scales.len()) as u32).collect();
    let (mut counts, mut totals) = (HashMap::new(), vec![0.0; scales.len()]);
    for index in indices.iter().map(|&index| index as usize) {
        let symbol = (scales[index] * random.normal()).round() as i32;
        bytes.extend(symbol.to_le_bytes());
        *counts.entry((index, symbol)).or_insert(0.0) += 1.0;
        totals[index] += 1.0;
    }
    let bits = counts
        .iter()
        .map(|(&(index, _), &times): (_, &f64)| times * (totals[index] / times).log2());
    input(
        "gaussians",
        Shape::Symbols { scales, indices },
        "each table",
        (bytes, bits.sum::<f64>() / 8.0),
    )
}
