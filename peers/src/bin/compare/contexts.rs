//! Trained models.

use ranza::{Method, Model, Trainer};
use ranza_peers::ours::Frames;
use ranza_peers::race::{named, race};
use ranza_peers::system::Zstd;
use ranza_peers::{Codec, corpus};

use crate::page::{Page, label, speeds};

pub fn trained(page: &mut Page) {
    let (file, whole) = corpus::files(&["dickens"]).remove(0);
    let (training, src) = whole.split_at(whole.len() / 2);
    let mut trainer = Trainer::new();
    trainer.add(training);
    let contender = |states: usize, method: Method, remark: &str| -> (String, Box<dyn Codec>) {
        let model = trainer.clone().states(states).and_then(|trainer| trainer.train()).unwrap();
        (format!("Ranza, {states} states{remark}"), Box::new(Frames::with_model(&model, method)))
    };
    let mut ours = Vec::from([64, 2700, 8600].map(|states| contender(states, Method::Tables, "")));
    ours.push(contender(2700, Method::Auto, ", matches tried too"));
    let scores = race(
        src,
        ours.into_iter().chain(named(&["zstd-3", "hts-1-avx512", "hts-1-avx2"])).collect(),
    );
    page.table(&format!("Second half of {file} | Bits a byte | Encode | Decode"));
    scores.iter().for_each(|score| {
        page.row(format!("{} | {:.3} | {}", label(&score.name), score.bits_per_byte, speeds(score)))
    });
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
