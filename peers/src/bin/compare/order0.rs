//! Level 1.

use ranza_peers::race::{Score, named, race};
use ranza_peers::{corpus, data};

use crate::page::{self, Page, pairs, speeds};

const FILES: [&str; 4] = ["dickens", "xml", "hiseq.qual", "E.coli"];

/// A contender with the better of two's speeds in each direction.
fn faster_of(a: &Score, b: &Score) -> Score {
    Score {
        name: "hts".to_owned(),
        encode: a.encode.max(b.encode),
        decode: a.decode.max(b.decode),
        ..a.clone()
    }
}

pub fn files(page: &mut Page) {
    let names = [
        "memcpy",
        "ranza-1-avx512",
        "ranza-1-avx2",
        "ranza-1-neon",
        "huff0",
        "hts-0-avx512",
        "hts-0-avx2",
    ];
    let (mut races, mut gaps) = (Vec::new(), Vec::new());
    page.table("File, and its bound | Codec | Bits a byte | Over the bound | Encode | Decode");
    for (file, src) in corpus::files(&FILES) {
        let (mut scores, bound) = (race(&src, named(&names)), data::entropy(&src));
        let gap = |score: &Score| 100.0 * (score.len as f64 / bound - 1.0);
        page.row(format!(
            "{file}, {:.4} | memcpy | | | {}",
            8.0 * bound / src.len() as f64,
            speeds(&scores[0])
        ));
        for score in &scores[1..] {
            page.row(format!(
                "| {} | {:.4} | {:+.2}% | {}",
                score.name,
                score.bits_per_byte,
                gap(score),
                speeds(score)
            ));
        }
        gaps.push(gap(&scores[1]));
        scores.extend(
            page::named(&scores, "hts-0-avx2")
                .zip(page::named(&scores, "hts-0-avx512"))
                .map(|(a, b)| faster_of(a, b)),
        );
        races.push(scores);
    }
    page.at_most("Percent over the bound", 0.35, &gaps);
    for (what, goals, ours, theirs) in [
        ("AVX-512 against htscodecs' faster", [4.5, 6.0], "ranza-1-avx512", "hts"),
        ("AVX-512 against Huff0", [4.0, 5.0], "ranza-1-avx512", "huff0"),
        ("AVX2 against htscodecs' AVX2", [2.0, 2.0], "ranza-1-avx2", "hts-0-avx2"),
        ("AVX2 against Huff0", [1.0, 1.0], "ranza-1-avx2", "huff0"),
    ] {
        page.faster(what, goals, &pairs(&races, ours, theirs));
    }
}

pub fn scalar(page: &mut Page) {
    let [ours, theirs] = ["ranza-1-scalar", "hts-0-scalar"];
    let mut races = Vec::new();
    page.table("File | Encode | Decode | htscodecs' encode | Decode");
    for (file, src) in corpus::files(&FILES) {
        let scores = race(&src, named(&[ours, theirs]));
        page.row(format!("{file} | {} | {}", speeds(&scores[0]), speeds(&scores[1])));
        races.push(scores);
    }
    page.faster("Scalar against htscodecs' 4-way", [1.0, 1.0], &pairs(&races, ours, theirs));
}

pub fn blocks(page: &mut Page) {
    let mut races = Vec::new();
    page.table("File | Block | Bits a byte | Encode | Decode | Huff0's bits | Encode | Decode");
    for (file, src) in corpus::files(&FILES[..3]) {
        let names =
            [4096, 16_384, 65_536].map(|len| [format!("blocks-{len}"), format!("huff0-{len}")]);
        let scores =
            race(&src, named(&names.as_flattened().iter().map(String::as_str).collect::<Vec<_>>()));
        for ([ours, theirs], size) in scores.as_chunks().0.iter().zip([4, 16, 64]) {
            page.row(format!(
                "{file} | {size} KiB | {:.3} | {} | {:.3} | {}",
                ours.bits_per_byte,
                speeds(ours),
                theirs.bits_per_byte,
                speeds(theirs)
            ));
            races.push((ours.clone(), theirs.clone()));
        }
    }
    page.faster(
        "Against Huff0",
        [1.0, 1.0],
        &races.iter().map(|(ours, theirs)| (ours, theirs)).collect::<Vec<_>>(),
    );
    let excess: Vec<_> = races
        .iter()
        .map(|(ours, theirs)| 100.0 * (ours.len as f64 / theirs.len as f64 - 1.0))
        .collect();
    page.at_most("Percent larger than Huff0", 1.0, &excess);
}

pub fn threads_and_parity(page: &mut Page) {
    let (file, src) = corpus::files(&FILES[..1]).remove(0);
    let races = [race(&src, named(&["threads-1", "threads-2", "parity-5"]))];
    page.table(&format!("{file} at -1 | Bytes | Encode | Decode"));
    for (score, label) in
        races[0].iter().zip(["One thread", "Two threads", "One thread, `--parity 5`"])
    {
        page.row(format!("{label} | {} | {}", score.len, speeds(score)));
    }
    page.faster("Two threads against one", [1.7, 1.7], &pairs(&races, "threads-2", "threads-1"));
    page.faster("Parity against none", [0.5, 0.9], &pairs(&races, "parity-5", "threads-1"));
    page.at_most(
        "Percent that parity adds",
        5.5,
        &[100.0 * (races[0][2].len as f64 / races[0][0].len as f64 - 1.0)],
    );
}

pub fn arrays(page: &mut Page) {
    page.table("File | Codec | Bits a byte | Encode | Decode");
    for (file, goal) in [
        ("x-ray", 3.6),
        ("music-44k-stereo.s16le", 5.3),
        ("model.safetensors", 0.0),
        ("model.bf16.safetensors", 5.35),
    ] {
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
        if goal > 0.0 {
            page.at_most(&format!("{file}, bits a byte"), goal, &[scores[0].bits_per_byte]);
        }
        page.faster(
            "bfloat16 against Huff0",
            [2.0, 2.0],
            &Vec::from_iter(scores.get(2).map(|huff0| (&scores[0], huff0))),
        );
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
