//! Lines and pages that are each coded alone, as a storage engine does.

use ranza::block::BlockOptions;
use ranza::{Level, Method, Model};
use ranza_peers::ours::{Block, Records};
use ranza_peers::race::{Score, race};
use ranza_peers::system::Zstd;
use ranza_peers::{Codec, corpus};

use crate::page::{Page, speeds};

const LINES: [&str; 5] =
    ["apache.log", "auth.log", "nginx.jsonl", "zeek-analyzer.jsonl", "zeek-dns.jsonl"];
const OTHER_PAGES: [&str; 2] = ["strikes.sqlite", "perl.tar"];
/// Values are taken from all over a file's second half, up to about this many bytes.
const SAMPLE: usize = 2 << 20;

/// A codec that takes its input as values of these lengths, and the lengths that they came to.
struct Apart(Box<dyn Codec>, Vec<[usize; 2]>);

impl Codec for Apart {
    fn encode(&mut self, mut src: &[u8], dst: &mut [u8]) -> usize {
        self.1.iter_mut().fold(0, |at, [len, coded_len]| {
            *coded_len = self.0.encode(src.split_off(..*len).unwrap(), &mut dst[at..]);
            at + *coded_len
        })
    }

    fn decode(&mut self, mut coded: &[u8], mut dst: &mut [u8]) {
        for &[len, coded_len] in &self.1 {
            self.0.decode(coded.split_off(..coded_len).unwrap(), dst.split_off_mut(..len).unwrap());
        }
    }
}

pub fn values(page: &mut Page) {
    let level = || BlockOptions::new().level(Level::new(3).unwrap());
    let blocks = |options| Box::new(Block::new(options).unwrap()) as Box<dyn Codec>;
    let with_model = |model: &Model| blocks(level().method(Method::Matches).model(model.clone()));
    let (texts, others) = (corpus::files(&LINES), corpus::files(&OTHER_PAGES));
    let (mut records, mut lines, mut pages) = (Vec::new(), Vec::new(), Vec::new());
    for (_, text) in &texts {
        let all = Vec::from_iter(text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()));
        let (model, zstd) = trained(&all);
        let scores = races(&all, [zstd, Box::new(Records(model.clone())), with_model(&model)]);
        records.push([scores[1].clone(), scores[0].clone()]);
        lines.push([scores[2].clone(), scores[0].clone()]);
    }
    let mut untrained = [4, 16].map(|kib| (kib, Vec::new()));
    for (_, text) in texts.iter().chain(&others) {
        let all = Vec::from_iter(text.chunks(4 << 10));
        let (model, zstd) = trained(&all);
        pages.push(races(&all, [with_model(&model), zstd]));
        for (kib, scores) in &mut untrained {
            let all = Vec::from_iter(text.chunks(*kib << 10));
            scores.push(races(&all, [blocks(level()), Box::new(Zstd::new(3, &[]))]));
        }
    }
    page.table(
        "Beside zstd -3 | Size | Encode | Decode | Bits a byte | Encode, MB/s | Decode, MB/s",
    );
    row(page, "Lines, as records", &records);
    row(page, "Lines, as blocks with a model", &lines);
    row(page, "Pages of 4 KiB, as blocks with a model", &pages);
    for (kib, scores) in &untrained {
        row(page, &format!("Pages of {kib} KiB, as blocks without one"), scores);
    }
}

/// From the first half of `values`.
fn trained(values: &[&[u8]]) -> (Model, Box<dyn Codec>) {
    let samples = &values[..values.len() / 2];
    (Model::train(samples).unwrap(), Box::new(Zstd::new(3, &Zstd::train(samples))))
}

/// On the second half of `values`.
fn races<const N: usize>(values: &[&[u8]], codecs: [Box<dyn Codec>; N]) -> [Score; N] {
    let values = &values[values.len() / 2..];
    let step = values.iter().map(|value| value.len()).sum::<usize>().div_ceil(SAMPLE);
    let sample = Vec::from_iter(values.iter().copied().step_by(step));
    let lens = Vec::from_iter(sample.iter().map(|value| [value.len(), 0]));
    let apart = |codec| (String::new(), Box::new(Apart(codec, lens.clone())) as Box<dyn Codec>);
    race(&sample.concat(), codecs.map(apart).into()).try_into().unwrap()
}

/// Each file has Ranza's score and then zstd's.
fn row(page: &mut Page, name: &str, files: &[[Score; 2]]) {
    let [ours, theirs] = [0, 1].map(|side| {
        let mean = |figure: fn(&Score) -> f64| {
            let sum: f64 = files.iter().map(|file| figure(&file[side]).ln()).sum();
            (sum / files.len() as f64).exp()
        };
        let (encode, decode) = (mean(|score| score.encode), mean(|score| score.decode));
        let bits_per_byte = mean(|score| score.bits_per_byte);
        Score { bits_per_byte, encode, decode, ..files[0][side].clone() }
    });
    page.row(format!(
        "{name} | {:.2} | {:.2}× | {:.2}× | {:.2} | {}",
        ours.bits_per_byte / theirs.bits_per_byte,
        ours.encode / theirs.encode,
        ours.decode / theirs.decode,
        ours.bits_per_byte,
        speeds(&ours)
    ));
}
