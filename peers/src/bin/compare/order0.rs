//! Level 1.

use ranza_peers::race::{Score, named, race};
use ranza_peers::{corpus, data};

use crate::files::{Races, means};
use crate::machine::on_each_backend;
use crate::page::{Page, label, speeds};

const FILES: [&str; 4] = ["dickens", "xml", "hiseq.qual", "E.coli"];

pub fn files(page: &mut Page) {
    let names = [
        "ranza-1-avx512",
        "ranza-1-avx2",
        "ranza-1-neon",
        "ranza-1-scalar",
        "huff0",
        "hts-0-avx512",
        "hts-0-avx2",
        "hts-0-scalar",
    ];
    let files = corpus::files(&FILES);
    let races: Races = files.iter().map(|(file, src)| (*file, race(src, named(&names)))).collect();
    let columns: Vec<_> = files.iter().map(|file| file.0).collect();
    page.table(&format!(
        "Codec | Encode | Decode | Size over the entropy: {}",
        columns.join(" | ")
    ));
    for (at, mean) in means(&races).iter().enumerate() {
        let excesses = races.iter().zip(&files).map(|((_, scores), (_, src))| {
            format!(" | {:+.2}%", 100.0 * (scores[at].len as f64 / data::entropy(src) - 1.0))
        });
        page.row(format!(
            "{} | {}{}",
            label(&mean.name),
            speeds(mean),
            String::from_iter(excesses)
        ));
    }
}

pub fn blocks(page: &mut Page) {
    let files = corpus::files(&FILES[..3]);
    page.table("Block | Codec | Bits a byte | Encode | Decode");
    for kib in [1, 4, 16, 64] {
        let mut names = on_each_backend(&format!("blocks-{}", kib << 10));
        names.push(format!("huff0-{}", kib << 10));
        let races = files.iter().map(|(file, src)| (*file, race(src, named(&names)))).collect();
        rows(page, &format!("{kib} KiB"), &means(&races));
    }
}

pub fn signals(page: &mut Page) {
    let mut names = on_each_backend("ranza-1");
    names.push("zstd-3".to_owned());
    page.table("File | Codec | Bits a byte | Encode | Decode");
    for (file, src) in corpus::files(&["x-ray", "music-44k-stereo.s16le"]) {
        rows(page, file, &race(&src, named(&names)));
    }
}

fn rows(page: &mut Page, mut title: &str, scores: &[Score]) {
    for score in scores {
        let (name, bits) = (label(&score.name), score.bits_per_byte);
        page.row(format!(
            "{} | {name} | {bits:.3} | {}",
            std::mem::take(&mut title),
            speeds(score)
        ));
    }
}
