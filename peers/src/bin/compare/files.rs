//! Every level on ordinary files, beside the general-purpose codecs.

use ranza_peers::race::{Score, named, race};
use ranza_peers::{Blocks, Codec, codec, corpus};

use crate::machine::also_measures_avx2;
use crate::page::{Page, label, speeds};
use crate::plot;

pub const MIXED: [&str; 12] = [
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

const CODECS: [&str; 24] = [
    "ranza-1",
    "ranza-1-avx2",
    "ranza-1-matches",
    "ranza-2",
    "ranza-3",
    "ranza-3-avx2",
    "ranza-4",
    "ranza-4-avx2",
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
    "ppmd",
];
/// Each level, and what people would use in its place.
const RIVALS: [[&str; 2]; 9] = [
    ["ranza-1-matches", "lz4"],
    ["ranza-2", "zstd-1"],
    ["ranza-3", "zstd-3"],
    ["ranza-3-avx2", "zstd-3"],
    ["ranza-4", "zstd-3"],
    ["ranza-4", "zstd-9"],
    ["ranza-8-matches", "zstd-19"],
    ["ranza-8", "xz"],
    ["ranza-9", "bzip3"],
];

/// Those that the README repeats.
const HEADLINE: [[&str; 2]; 4] =
    [["ranza-1-matches", "lz4"], ["ranza-3", "zstd-3"], ["ranza-4", "zstd-9"], ["ranza-8", "xz"]];

/// The codecs whose sizes are shown file by file.
const BY_FILE: [&str; 9] =
    ["ranza-3", "ranza-4", "ranza-8", "ranza-9", "gzip-6", "zstd-3", "zstd-19", "xz", "bzip3"];

/// Each file's scores, with the codecs in one order.
pub type Races = Vec<(&'static str, Vec<Score>)>;

pub fn mixed(page: &mut Page) {
    let races = set(page, "mixed", &MIXED);
    page.table(&format!("Bits a byte | {}", BY_FILE.map(label).join(" | ")));
    for (file, scores) in &races {
        let bits = BY_FILE.map(|name| format!("{:.2}", scores[place(&races, name)].bits_per_byte));
        page.row(format!("{file} | {}", bits.join(" | ")));
    }
    // The README speaks of the whole set.
    if races.len() == MIXED.len() {
        let mut headline = Page::default();
        let backend = ranza::Backend::detect().unwrap();
        headline.table(&format!("On mixed files ({backend}) | Size | Compresses | Decompresses"));
        for pair in HEADLINE {
            headline.row(format!("{} | {}", beside(pair), ratios(&races, pair)));
        }
        headline.publish("README.md", "headline");
    }
}

pub fn system(page: &mut Page) {
    set(page, "system", &SYSTEM);
}

fn is_shown(name: &str) -> bool {
    !name.ends_with("-avx2") || also_measures_avx2()
}

fn rivals() -> impl Iterator<Item = [&'static str; 2]> {
    RIVALS.into_iter().filter(|pair| is_shown(pair[0]))
}

fn set(page: &mut Page, name: &str, files: &[&'static str]) -> Races {
    let names: Vec<_> = CODECS.into_iter().filter(|name| is_shown(name)).collect();
    let races: Races = corpus::files(files)
        .into_iter()
        .map(|(file, src)| (file, race(&src, named(&names))))
        .collect();
    let files: Vec<_> = races.iter().map(|race| race.0).collect();
    let means = means(&races);
    let svg = plot::size_against_speed(name, &means).unwrap();
    std::fs::write(format!("docs/plots/{name}.svg"), svg).unwrap();
    page.paragraph(&format!("Files: {}.", files.join(", ")));
    page.paragraph(&format!("![Size against speed on the {name} files](plots/{name}.svg)"));
    page.table("Codec | Bits a byte | Encode | Decode");
    for score in &means {
        page.row(format!(
            "{} | {:.3} | {}",
            label(&score.name),
            score.bits_per_byte,
            speeds(score)
        ));
    }
    page.table("Ranza beside a peer | Size | Encode | Decode | Size on Ranza's worst file");
    for pair in rivals() {
        page.row(format!("{} | {} | {}", beside(pair), ratios(&races, pair), worst(&races, pair)));
    }
    races
}

/// Frames of 4 and 64 KiB, from all over each file, with contexts that are reused.
pub fn small(page: &mut Page) {
    let (pair, files) = (["ranza-3", "zstd-3"], corpus::files(&MIXED));
    page.table("`-3` beside zstd -3 | Size | Encode | Decode | Size on Ranza's worst file");
    for len in [4 << 10, 64 << 10] {
        let contender = |name: &str| {
            (name.to_owned(), Box::new(Blocks::new(codec(name).unwrap(), len)) as Box<dyn Codec>)
        };
        let measure = |(file, src): &(_, Vec<u8>)| {
            let sample: Vec<_> =
                src.chunks_exact(len).step_by(src.len().div_ceil(1 << 20)).collect();
            (*file, race(&sample.concat(), pair.map(contender).into()))
        };
        let races = files.iter().map(measure).collect();
        page.row(format!("{} KiB | {} | {}", len >> 10, ratios(&races, pair), worst(&races, pair)));
    }
}

/// Each codec's geometric means over the files.
pub fn means(races: &Races) -> Vec<Score> {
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

pub fn place(races: &Races, name: &str) -> usize {
    races[0].1.iter().position(|score| score.name == name).unwrap()
}

pub fn beside([ours, theirs]: [&str; 2]) -> String {
    let flags = |name| label(name).replace("ranza ", "");
    match ours.strip_suffix("-avx2") {
        Some(level) => format!("`{}` on avx2 beside {}", flags(level), label(theirs)),
        None => format!("`{}` beside {}", flags(ours), label(theirs)),
    }
}

pub fn ratios(races: &Races, pair: [&str; 2]) -> String {
    let means = means(races);
    let [ours, theirs] = pair.map(|name| &means[place(races, name)]);
    let (size, encode) = (ours.bits_per_byte / theirs.bits_per_byte, ours.encode / theirs.encode);
    format!("{size:.3} | {encode:.2}× | {:.2}×", ours.decode / theirs.decode)
}

pub fn worst(races: &Races, pair: [&str; 2]) -> String {
    let [ours, theirs] = pair.map(|name| place(races, name));
    let sizes = races
        .iter()
        .map(|(file, scores)| (scores[ours].len as f64 / scores[theirs].len as f64, file));
    let (size, file) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    format!("{size:.3}, {file}")
}
