//! Every level on ordinary files, beside the general-purpose codecs.

use ranza_peers::race::{Score, named, race};
use ranza_peers::{Blocks, Codec, codec, corpus};

use crate::page::{Page, speeds};
use crate::plot;

const MIXED: [&str; 12] = [
    "dickens",
    "world192.txt",
    "xml",
    "birdstrikes.csv",
    "earthquakes.json",
    "flights-20k.json",
    "hiseq.fastq",
    "x-ray",
    "gdb.exe",
    "packages.txt",
    "perl.tar",
    "strikes.sqlite",
];
/// What `scripts/make-system-files` makes.
const SYSTEM: [&str; 7] = [
    "python.tar",
    "include.tar",
    "perl.exe",
    "libc.so",
    "dpkg.log",
    "languages.json",
    "files.sqlite",
];

const CODECS: [&str; 19] = [
    "ranza-1",
    "ranza-2",
    "ranza-3",
    "ranza-4",
    "ranza-5",
    "ranza-6",
    "ranza-7",
    "ranza-8",
    "ranza-9",
    "ranza-8-matches",
    "lz4",
    "gzip-6",
    "zstd-1",
    "zstd-3",
    "zstd-9",
    "zstd-19",
    "brotli-5",
    "xz",
    "bzip3",
];
/// Each level, and what people would use in its place.
const RIVALS: [[&str; 2]; 7] = [
    ["ranza-2", "zstd-1"],
    ["ranza-3", "zstd-3"],
    ["ranza-4", "zstd-3"],
    ["ranza-4", "zstd-9"],
    ["ranza-8-matches", "zstd-19"],
    ["ranza-8", "xz"],
    ["ranza-9", "bzip3"],
];

type Races = Vec<(&'static str, Vec<Score>)>;

pub fn mixed(page: &mut Page) {
    set(page, "mixed", &MIXED);
}

pub fn system(page: &mut Page) {
    set(page, "system", &SYSTEM);
}

fn set(page: &mut Page, name: &str, files: &[&'static str]) {
    let races: Races = corpus::files(files)
        .into_iter()
        .map(|(file, src)| (file, race(&src, named(&CODECS))))
        .collect();
    let files: Vec<_> = races.iter().map(|race| race.0).collect();
    let means = means(&races);
    let svg = plot::size_against_speed(&format!("the {name} files"), &means).unwrap();
    std::fs::write(format!("docs/plots/{name}.svg"), svg).unwrap();
    page.raw(&format!(
        "\nFiles: {}.\n\n![Size against speed](plots/{name}.svg)\n",
        files.join(", ")
    ));
    page.table("Codec | Bits a byte | Encode | Decode");
    for score in &means {
        page.row(format!("{} | {:.3} | {}", score.name, score.bits_per_byte, speeds(score)));
    }
    page.table("Ranza over its rival | Size | Encode | Decode | Its worst size");
    for pair in RIVALS {
        page.row(format!("{} | {}", pair.join(" over "), ratios(&races, pair)));
    }
}

/// Frames of 4 and 64 KiB, from all over each file, with contexts that are reused.
pub fn small(page: &mut Page) {
    let (pair, files) = (["ranza-3", "zstd-3"], corpus::files(&MIXED));
    page.table("ranza-3 over zstd-3 | Size | Encode | Decode | Its worst size");
    for len in [4 << 10, 64 << 10] {
        let contender = |name: &str| {
            (name.to_owned(), Box::new(Blocks::new(codec(name).unwrap(), len)) as Box<dyn Codec>)
        };
        let measure = |(file, src): &(_, Vec<u8>)| {
            let sample: Vec<_> =
                src.chunks_exact(len).step_by(src.len().div_ceil(1 << 20)).collect();
            (*file, race(&sample.concat(), pair.map(contender).into()))
        };
        page.row(format!(
            "{} KiB | {}",
            len >> 10,
            ratios(&files.iter().map(measure).collect(), pair)
        ));
    }
}

fn means(races: &Races) -> Vec<Score> {
    let of_codec = |(at, first): (usize, &Score)| {
        let mean = |figure: fn(&Score) -> f64| {
            (races.iter().map(|race| figure(&race.1[at]).ln()).sum::<f64>() / races.len() as f64)
                .exp()
        };
        let (encode, decode) = (mean(|score| score.encode), mean(|score| score.decode));
        Score { bits_per_byte: mean(|score| score.bits_per_byte), encode, decode, ..first.clone() }
    };
    races[0].1.iter().enumerate().map(of_codec).collect()
}

fn ratios(races: &Races, pair: [&str; 2]) -> String {
    let means = means(races);
    let places = pair.map(|name| means.iter().position(|score| score.name == name).unwrap());
    let [ours, theirs] = places.map(|at| &means[at]);
    let sizes = races
        .iter()
        .map(|(file, scores)| (scores[places[0]].len as f64 / scores[places[1]].len as f64, file));
    let (worst, file) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    let (size, encode) = (ours.bits_per_byte / theirs.bits_per_byte, ours.encode / theirs.encode);
    format!("{size:.3} | {encode:.2}× | {:.2}× | {worst:.3}, {file}", ours.decode / theirs.decode)
}
