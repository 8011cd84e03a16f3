//! Tables, JSON and logs, beside the general-purpose codecs and Parquet.

use ranza_peers::corpus;
use ranza_peers::race::{named, race};

use crate::files::{Races, beside, means, place, ratios, worst};
use crate::page::{Page, label, speeds};
use crate::shell;

const FILES: [&str; 12] = [
    "birdstrikes.csv",
    "census.csv",
    "flights.csv",
    "weather.csv",
    "zeek-dns.tsv",
    "earthquakes.json",
    "flights-20k.json",
    "nginx.jsonl",
    "zeek-analyzer.jsonl",
    "zeek-dns.jsonl",
    "apache.log",
    "auth.log",
];
const CODECS: [&str; 6] = ["ranza-4", "ranza-8", "zstd-3", "zstd-9", "xz", "bzip3"];
const RIVALS: [[&str; 2]; 4] =
    [["ranza-4", "zstd-9"], ["ranza-4", "xz"], ["ranza-8", "zstd-9"], ["ranza-8", "bzip3"]];

pub fn beside_peers(page: &mut Page) {
    let files = corpus::files(&FILES);
    let races: Races = files.iter().map(|(file, src)| (*file, race(src, named(&CODECS)))).collect();
    let parquet: Vec<_> = files.iter().map(|(file, src)| parquet_len(file, src)).collect();

    page.table(&format!("Bits a byte | {} | Parquet with zstd", CODECS.map(label).join(" | ")));
    for (((file, src), (_, scores)), len) in files.iter().zip(&races).zip(&parquet) {
        let bits: Vec<_> =
            scores.iter().map(|score| format!("{:.3}", score.bits_per_byte)).collect();
        let parquet =
            len.map_or(String::new(), |len| format!("{:.3}", 8.0 * len / src.len() as f64));
        page.row(format!("{file} | {} | {parquet}", bits.join(" | ")));
    }
    page.table("Codec | Bits a byte | Encode | Decode");
    for score in means(&races) {
        page.row(format!(
            "{} | {:.3} | {}",
            label(&score.name),
            score.bits_per_byte,
            speeds(&score)
        ));
    }
    page.table("Ranza beside a peer | Size | Encode | Decode | Size on Ranza's worst file");
    for pair in RIVALS {
        page.row(format!("{} | {} | {}", beside(pair), ratios(&races, pair), worst(&races, pair)));
    }

    // The README speaks of the whole set.
    if races.len() == FILES.len() {
        let mut headline = Page::default();
        headline.table("On tables, JSON and logs | Size | Compresses | Decompresses");
        for pair in RIVALS.into_iter().filter(|pair| pair[0] == "ranza-4") {
            headline.row(format!("{} | {}", beside(pair), ratios(&races, pair)));
        }
        let ours = races.iter().map(|race| race.1[place(&races, "ranza-4")].len as f64);
        let logs: Vec<_> =
            ours.zip(parquet).filter_map(|(ours, len)| Some((ours / len?).ln())).collect();
        let (count, size) = (logs.len(), (logs.iter().sum::<f64>() / logs.len() as f64).exp());
        headline.row(format!(
            "`-4` beside Parquet with zstd, on {count} of the files | {size:.3} | | "
        ));
        headline.publish("README.md", "records");
    }
}

/// If Arrow reads the file as a table.
fn parquet_len(file: &str, src: &[u8]) -> Option<f64> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(file);
    std::fs::write(&path, src).unwrap();
    shell::run(".", r#""$PYTHON" peers/parquet.py "$1""#, &[&path]).trim().parse().ok()
}
