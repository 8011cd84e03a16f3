//! Level 1.

use ranza_peers::race::{Score, named, race};
use ranza_peers::{corpus, data};

use crate::page::{Page, speeds};

const FILES: [&str; 4] = ["dickens", "xml", "hiseq.qual", "E.coli"];

/// The files, and two kinds of generated weights: wide and narrow.
fn inputs() -> Vec<(&'static str, Vec<u8>)> {
    let floats = data::weights(4, 16 << 20, 1);
    let weights = || floats.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
    let quantised = weights().map(|weight| (440.0 * weight).round() as i8 as u8).collect();
    let exponents = weights().map(|weight| (weight.to_bits() >> 23) as u8).collect();
    [corpus::files(&FILES), vec![("int8 weights", quantised), ("exponents", exponents)]].concat()
}

/// How many times as fast `ours` is, as two cells.
fn times(ours: &Score, theirs: &Score) -> String {
    format!("{:.2}× | {:.2}×", ours.encode / theirs.encode, ours.decode / theirs.decode)
}

pub fn files(page: &mut Page) {
    let names = [
        "huff0",
        "memcpy",
        "ranza-1-avx512",
        "ranza-1-avx2",
        "ranza-1-neon",
        "hts-0-avx512",
        "hts-0-avx2",
    ];
    page.table(
        "File, and its bound | Codec | Bits a byte | Over the bound | Encode | Decode \
         | Over Huff0: encode | Decode",
    );
    for (file, src) in inputs() {
        let (scores, bound) = (race(&src, named(&names)), data::entropy(&src));
        let (huff0, bits) = (&scores[0], 8.0 * bound / src.len() as f64);
        page.row(format!("{file}, {bits:.4} | memcpy | | | {} | |", speeds(&scores[1])));
        for score in scores[2..].iter().chain([huff0]) {
            page.row(format!(
                "| {} | {:.4} | {:+.2}% | {} | {}",
                score.name,
                score.bits_per_byte,
                100.0 * (score.len as f64 / bound - 1.0),
                speeds(score),
                times(score, huff0)
            ));
        }
    }
}

pub fn scalar(page: &mut Page) {
    page.table("File | Encode | Decode | htscodecs' encode | Decode");
    for (file, src) in corpus::files(&FILES) {
        let scores = race(&src, named(&["ranza-1-scalar", "hts-0-scalar"]));
        page.row(format!("{file} | {} | {}", speeds(&scores[0]), speeds(&scores[1])));
    }
}

pub fn blocks(page: &mut Page) {
    const SIZES: [usize; 4] = [1, 4, 16, 64];
    page.table("File | Block | Bits a byte | Encode | Decode | Huff0's bits | Encode | Decode");
    for (file, src) in corpus::files(&FILES[..3]) {
        let names =
            SIZES.map(|size| ["blocks", "huff0"].map(|name| format!("{name}-{}", size << 10)));
        let names: Vec<_> = names.as_flattened().iter().map(String::as_str).collect();
        for ([ours, theirs], size) in race(&src, named(&names)).as_chunks().0.iter().zip(SIZES) {
            page.row(format!(
                "{file} | {size} KiB | {:.3} | {} | {:.3} | {}",
                ours.bits_per_byte,
                speeds(ours),
                theirs.bits_per_byte,
                speeds(theirs)
            ));
        }
    }
}

pub fn threads_and_parity(page: &mut Page) {
    let (file, src) = corpus::files(&FILES[..1]).remove(0);
    let scores = race(&src, named(&["threads-1", "threads-2", "parity-5"]));
    page.table(&format!(
        "{file} at -1 | Bytes | Encode | Decode | Over the first: encode | Decode"
    ));
    for (score, label) in
        scores.iter().zip(["One thread", "Two threads", "One thread, `--parity 5`"])
    {
        page.row(format!(
            "{label} | {} | {} | {}",
            score.len,
            speeds(score),
            times(score, &scores[0])
        ));
    }
}

pub fn arrays(page: &mut Page) {
    page.table("File | Codec | Bits a byte | Encode | Decode");
    for file in ["x-ray", "music-44k-stereo.s16le", "model.safetensors", "model.bf16.safetensors"] {
        let Some(src) = corpus::find(file) else { continue };
        let mut codecs = named(&["ranza-1", "zstd-3"]);
        if file.contains("bf16") {
            codecs.push(("huff0 on its planes".to_owned(), Box::new(Planes::new(&src))));
        }
        let scores = race(&src, codecs);
        for (score, file) in scores.iter().zip([file, "", ""]) {
            page.row(format!(
                "{file} | {} | {:.3} | {}",
                score.name,
                score.bits_per_byte,
                speeds(score)
            ));
        }
    }
}

/// Huff0 on bfloat16's exponents and on its other bits. Splitting them is done ahead and is not
/// timed; Ranza's times include that work.
struct Planes {
    huff0: Box<dyn ranza_peers::Codec>,
    planes: Vec<u8>,
    is_checked: bool,
}

impl Planes {
    fn new(src: &[u8]) -> Self {
        let numbers =
            || src.as_chunks().0.iter().map(|&bytes| u16::from_le_bytes(bytes).rotate_left(1));
        let planes =
            numbers().map(|number| number as u8).chain(numbers().map(|number| (number >> 8) as u8));
        Self {
            huff0: ranza_peers::codec("huff0").unwrap(),
            planes: planes.collect(),
            is_checked: false,
        }
    }
}

impl ranza_peers::Codec for Planes {
    fn encode(&mut self, _: &[u8], dst: &mut [u8]) -> usize {
        self.huff0.encode(&self.planes, dst)
    }

    /// Only the first call, which is the race's untimed check, joins the planes again.
    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        self.huff0.decode(coded, dst);
        if !std::mem::replace(&mut self.is_checked, true) {
            let (low, high) = dst.split_at(dst.len() / 2);
            let numbers = low
                .iter()
                .zip(high)
                .map(|(&low, &high)| u16::from_le_bytes([low, high]).rotate_right(1));
            dst.copy_from_slice(&numbers.flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        }
    }
}
