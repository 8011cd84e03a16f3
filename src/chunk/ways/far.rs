//! Far copies: from a base, or from the frame's earlier chunks.

use crate::chunk::choose::Node;
use crate::chunk::plan::Plan;
use crate::chunk::side::Side;
use crate::far::{BaseEncoder, Streams};
use crate::nest::{Content, Nest, Offer};
use crate::wire::{Full, Writer};

impl Node<'_> {
    pub(in crate::chunk) fn offer_far(&mut self, plan: Plan) -> Option<Offer> {
        if let Some(known) = self.desk.facts.by_far[plan as usize] {
            return known;
        }
        let found = self.split(plan).and_then(|()| {
            self.with_streams(plan, None, |streams, side| {
                (streams.offer(side), streams.lists_len())
            })
        });
        self.desk.facts.by_far[plan as usize] = Some(found.map(|found| found.0));
        let (offer, lists_len) = found?;
        // A quick parser is tried whatever the others offer, so the chunk would be parsed twice.
        // That is spared where the copies cost too little to do harm, or win by far.
        let is_sure = plan == Plan::Earlier && !self.scope.recipe.trains() && {
            let src = self.src;
            let mut alone = || self.side(plan, offer.size).estimate(src, Content::Unknown).size;
            lists_len < offer.size / 64 || offer.size < alone() / 2
        };
        Some(if is_sure { Offer::default() } else { offer })
    }

    pub(in crate::chunk) fn write_far(&mut self, plan: Plan, out: &mut Writer) -> Result<(), Full> {
        let size = self.desk.facts.by_far[plan as usize].flatten().map(|offer| offer.size);
        self.with_streams(plan, size, |streams, side| streams.encode(side, out)).ok_or(Full)?
    }

    /// Copies from earlier chunks have to be found in order, so the frame has done that.
    fn split(&mut self, plan: Plan) -> Option<()> {
        let ((start, framing), engine) = (self.scope.place?, self.shop.engine);
        if plan == Plan::Earlier {
            return Some(());
        }
        let (sources, effort) = (framing.sources(start), self.scope.recipe.far_effort());
        let base = sources.base?;
        let encoder = self.shop.based.get_or_insert_with(|| Box::new(BaseEncoder::new(engine)));
        encoder.split(self.src, sources.offset, base, effort)
    }

    /// Runs `work` on the streams of `plan`, which should take about `size` bytes if that is known.
    fn with_streams<T>(
        &mut self,
        plan: Plan,
        size: Option<usize>,
        work: impl FnOnce(Streams, &mut Side) -> T,
    ) -> Option<T> {
        let ((start, framing), model) = (self.scope.place?, self.scope.model);
        let (sources, encoder) = (framing.sources(start), self.shop.based.take());
        let streams = match plan {
            Plan::Base => encoder
                .as_ref()
                .zip(sources.base)
                .map(|(it, base)| it.streams(self.src.len(), base)),
            _ => sources.repeats.and_then(|repeats| repeats.streams(self.src.len())),
        };
        // The kind of a chunk that needs a base names no model.
        self.scope.model = model.filter(|_| plan != Plan::Base);
        let outcome = streams.map(|streams| {
            let size = size.unwrap_or(streams.raw_len() / 2);
            work(streams, &mut self.side(plan, size))
        });
        (self.scope.model, self.shop.based) = (model, encoder);
        outcome
    }
}
