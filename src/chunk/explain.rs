//! A payload's plan in words: a line for each node, with the offers that lost.

use std::fmt::Write;
use std::mem;

use super::encoder::ChunkEncoder;
use super::plan::Plan;
use crate::nest::Offer;

/// Does nothing unless it was asked for.
#[derive(Default)]
pub(super) struct Explanation(Option<Box<Notes>>);

#[derive(Default)]
struct Notes {
    /// The lines of the nodes before this one.
    before: String,
    outcomes: Vec<(Plan, String)>,
    /// The best plan, its size, and the lines of the nodes inside it.
    winner: Option<(Plan, usize, String)>,
}

impl Explanation {
    pub fn begin(is_wanted: bool, shop: &mut ChunkEncoder) -> Self {
        Self(
            is_wanted.then(|| {
                Box::new(Notes { before: mem::take(&mut shop.lines), ..Notes::default() })
            }),
        )
    }

    pub fn offered(&mut self, plan: Plan, offer: Offer) {
        if let Some(notes) = &mut self.0 {
            notes.note(plan, format!("about {}", offer.size));
        }
    }

    pub fn coded(&mut self, plan: Plan, size: Option<usize>, wins: bool, shop: &mut ChunkEncoder) {
        let Some(notes) = &mut self.0 else { return };
        notes.note(plan, size.map_or("no gain".into(), |size| size.to_string()));
        let inner = mem::take(&mut shop.lines);
        if let Some(size) = size.filter(|_| wins) {
            notes.winner = Some((plan, size, inner));
        }
    }

    /// Gives the lines to the chunk of number `first_chunk`, or else to the node around this one.
    pub fn finish(self, shop: &mut ChunkEncoder, len: usize, first_chunk: usize) {
        let Some(notes) = self.0 else { return };
        let Notes { before, outcomes, winner } = *notes;
        shop.lines = before;
        let Some((plan, size, inner)) = winner else { return };
        let mut lines = format!("{len} to {size} bytes, {plan}");
        for (number, (plan, outcome)) in outcomes.iter().filter(|lost| lost.0 != plan).enumerate() {
            _ = write!(lines, "{} {plan} {outcome}", if number == 0 { "; lost:" } else { "," });
        }
        let chunk = shop.chunks.get_mut(first_chunk);
        for line in inner.lines().chain(chunk.iter().flat_map(|chunk| chunk.why.lines())) {
            _ = write!(lines, "\n  {line}");
        }
        match chunk {
            Some(chunk) => chunk.why = lines,
            None => _ = writeln!(shop.lines, "{lines}"),
        }
    }
}

impl Notes {
    fn note(&mut self, plan: Plan, outcome: String) {
        self.outcomes.retain(|earlier| earlier.0 != plan);
        self.outcomes.push((plan, outcome));
    }
}
