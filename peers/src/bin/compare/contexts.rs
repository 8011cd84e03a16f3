//! Trained models.

use ranza::{Method, Trainer};
use ranza_peers::ours::Frames;
use ranza_peers::race::{named, race};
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
    ours.push(contender(2700, Method::Auto, ", at the default level"));
    let scores = race(
        src,
        ours.into_iter().chain(named(&["zstd-3", "hts-1-avx512", "hts-1-avx2"])).collect(),
    );
    page.table(&format!("Second half of {file} | Bits a byte | Encode | Decode"));
    scores.iter().for_each(|score| {
        page.row(format!("{} | {:.3} | {}", label(&score.name), score.bits_per_byte, speeds(score)))
    });
}
