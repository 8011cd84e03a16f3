//! Levels 2 to 9, and trained models.

use ranza::{Model, Trainer};
use ranza_peers::ours::Frames;
use ranza_peers::race::{named, race};
use ranza_peers::system::Zstd;
use ranza_peers::{Codec, corpus, data};

use crate::page::{Page, pairs, speeds};
use crate::plot;

pub fn sizes(page: &mut Page) {
    let names = [
        "ranza-1", "ranza-4", "ranza-8", "ranza-9", "gzip-6", "zstd-3", "zstd-19", "bzip2", "xz",
        "ppmd",
    ];
    let files = [
        "dickens",
        "bible.txt",
        "book1",
        "alice29.txt",
        "hiseq.qual",
        "E.coli",
        "birdstrikes.csv",
        "xml",
        "news",
        "trans",
        "cp.html",
        "kennedy.xls",
        "x-ray",
        "nyc29.f64le",
    ];
    let goals = [
        ("dickens", 1, 2.4),
        ("dickens", 2, 2.1),
        ("dickens", 3, 1.82),
        ("bible.txt", 2, 1.8),
        ("book1", 3, 2.18),
        ("alice29.txt", 3, 2.08),
        ("hiseq.qual", 1, 1.83),
        ("E.coli", 1, 1.965),
    ];
    page.table(&format!("File | Order 0 | {}", names.join(" | ")));
    for (file, src) in corpus::files(&files) {
        let mut coded = vec![0; 2 * src.len() + (1 << 20)];
        let bits: Vec<_> = named(&names)
            .iter_mut()
            .map(|(_, codec)| 8.0 * codec.encode(&src, &mut coded) as f64 / src.len() as f64)
            .collect();
        let cells: Vec<_> = bits.iter().map(|bits| format!("{bits:.3}")).collect();
        page.row(format!(
            "{file} | {:.3} | {}",
            8.0 * data::entropy(&src) / src.len() as f64,
            cells.join(" | ")
        ));
        for (_, codec, goal) in goals.into_iter().filter(|goal| goal.0 == file) {
            page.at_most(&format!("{file}, {}", names[codec]), goal, &[bits[codec]]);
        }
    }
}

pub fn levels(page: &mut Page) {
    let levels: Vec<_> = (1..=9).map(|level| format!("ranza-{level}")).collect();
    let peers = [
        "huff0",
        "hts-0-avx2",
        "hts-1-avx2",
        "gzip-6",
        "zstd-1",
        "zstd-3",
        "zstd-19",
        "bzip2",
        "xz",
        "ppmd",
    ];
    let names: Vec<_> = levels.iter().map(String::as_str).chain(peers).collect();
    let (files, races): (Vec<_>, Vec<_>) = corpus::files(&["dickens", "xml"])
        .into_iter()
        .map(|(file, src)| (file, race(&src, named(&names))))
        .unzip();
    page.table(&format!(
        "Codec{}",
        files
            .iter()
            .map(|file| format!(" | {file}, bits a byte | Encode | Decode"))
            .collect::<Vec<_>>()
            .concat()
    ));
    for (at, score) in races[0].iter().enumerate() {
        let cells: Vec<_> = races
            .iter()
            .map(|scores| format!("{:.3} | {}", scores[at].bits_per_byte, speeds(&scores[at])))
            .collect();
        page.row(format!("{} | {}", score.name, cells.join(" | ")));
    }
    for (file, scores) in files.iter().zip(&races) {
        let name = format!("plots/{}.svg", file.replace(' ', "-"));
        std::fs::write(format!("docs/{name}"), plot::size_against_speed(file, scores).unwrap())
            .unwrap();
        page.raw(&format!("\n![Size against speed on {file}]({name})\n"));
    }
    page.faster(
        &format!("-4 against gzip -6 on {}", files[0]),
        [2.0, 0.0],
        &pairs(&races[..1], "ranza-4", "gzip-6"),
    );
    page.faster(
        &format!("-9 against PPMd on {}", files[0]),
        [0.25, 0.25],
        &pairs(&races[..1], "ranza-9", "ppmd"),
    );
}

pub fn trained(page: &mut Page) {
    let (file, whole) = corpus::files(&["dickens"]).remove(0);
    let (training, src) = whole.split_at(whole.len() / 2);
    let mut trainer = Trainer::new();
    trainer.add(training);
    let ours = [64, 2700, 4096, 8600].map(|states| {
        let model = trainer.clone().states(states).and_then(|trainer| trainer.train()).unwrap();
        (format!("{states} states"), Box::new(Frames::with_model(&model)) as Box<dyn Codec>)
    });
    let races = [race(
        src,
        ours.into_iter().chain(named(&["zstd-3", "hts-1-avx512", "hts-1-avx2"])).collect(),
    )];
    page.table(&format!("Second half of {file} | Bits a byte | Encode | Decode"));
    races[0].iter().for_each(|score| {
        page.row(format!("{} | {:.3} | {}", score.name, score.bits_per_byte, speeds(score)))
    });
    page.at_most("2700 states, bits a byte", 2.35, &[races[0][1].bits_per_byte]);
    page.faster("2700 states against zstd -3", [4.0, 0.6], &pairs(&races, "2700 states", "zstd-3"));
    page.at_most("8600 states, bits a byte", 2.15, &[races[0][3].bits_per_byte]);
    page.faster("8600 states against zstd -3", [0.0, 0.5], &pairs(&races, "8600 states", "zstd-3"));
    let against_order1 =
        [pairs(&races, "64 states", "hts-1-avx512"), pairs(&races, "64 states", "hts-1-avx2")];
    page.faster("64 states against htscodecs' order 1", [1.0, 1.0], &against_order1.concat());
    records(page);
}

/// Even lines train, and odd lines are coded one by one.
fn records(page: &mut Page) {
    let (file, text) = corpus::files(&["birdstrikes.csv"]).remove(0);
    let lines =
        |first: usize| text.split(|&byte| byte == b'\n').skip(first).step_by(2).collect::<Vec<_>>();
    let (training, records) = (lines(0), lines(1));
    let (model, dictionary) = (Model::train(&training).unwrap(), Zstd::train(&training));
    let mean = |total: usize| total as f64 / records.len() as f64;
    page.table(&format!("Lines of {file}, one by one | Model's bytes | Bytes a line"));
    page.row(format!("Raw | | {:.1}", mean(records.concat().len())));
    page.row(format!(
        "Ranza | {} | {:.1}",
        model.to_bytes().len(),
        mean(model.compress_records(&records).concat().len())
    ));
    for level in [3, 19] {
        let (mut zstd, mut room) = (Zstd::new(level, &dictionary), vec![0; 1 << 16]);
        let total = records.iter().map(|record| zstd.encode(record, &mut room)).sum();
        page.row(format!(
            "zstd -{level}, dictionary, no magic number or size | {} | {:.1}",
            dictionary.len(),
            mean(total)
        ));
    }
}
