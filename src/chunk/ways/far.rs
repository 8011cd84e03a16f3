//! Far copies: from a base, or from the frame's earlier chunks.

use super::share;
use crate::chunk::choose::Node;
use crate::chunk::plan::{Plan, Plans};
use crate::chunk::side::Side;
use crate::far::{BaseEncoder, Streams};
use crate::nest::Offer;
use crate::wire::{Full, Writer};

const GLIMPSE: usize = 32 << 10;
/// A glimpse misses most repeats, so a patch must be this many times smaller than it suggests.
const FAR_AHEAD: usize = 32;

impl Node<'_> {
    pub(in crate::chunk) fn offer_far(&mut self, plan: Plan) -> Option<Offer> {
        if let Some(known) = self.desk.facts.by_far[plan as usize] {
            return known;
        }
        let offer = self.split(plan).and_then(|()| self.weigh_far(plan));
        self.desk.facts.by_far[plan as usize] = Some(offer);
        offer
    }

    /// Where the copies plainly win, the plans that what they leave gets anyway are closed, so that
    /// the chunk is not parsed twice. Numbers and fields can gain any amount, and so stay open.
    fn weigh_far(&mut self, plan: Plan) -> Option<Offer> {
        let estimate = |this: &mut Self| this.with_streams(plan, None, |it, side| it.offer(side));
        if !self.open.has(Plan::Matches) {
            return estimate(self);
        }
        let (len, parser) = (self.src.len(), self.scope.recipe.row.parsers[0]);
        let (matches, streams) = (&mut self.shop.matches, &mut self.shop.streams);
        let ratio = matches.glimpse([self.src].into_iter(), GLIMPSE, parser, streams);
        let alone = share(self.order0(0..len), ratio);
        let (offer, is_sure) = if plan == Plan::Base {
            let offer = estimate(self)?;
            (offer, offer.size < alone / FAR_AHEAD)
        } else {
            let (lists, copied) =
                self.with_streams(plan, None, |it, _| (it.lists_len(), it.copied_len()))?;
            let spared = share(alone, copied as f32 / len as f32);
            // The copies gain much, or cost too little to do harm.
            let is_sure = lists < spared / 2 || lists < alone / 128;
            let size = alone - spared.min(alone) + lists / 2;
            match is_sure && !self.open.has(Plan::Fields) {
                true => (Offer { size, doubt: size, ..Offer::default() }, true),
                false => (estimate(self)?, is_sure),
            }
        };
        if is_sure {
            self.open = self.open.among(Plans::PLAIN.union(Plans::FAR).with(Plan::Fields));
        }
        Some(offer)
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
