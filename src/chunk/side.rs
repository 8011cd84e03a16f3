//! The chooser, as a method that splits its bytes into streams sees it.

use super::choose::{Node, Scope};
use super::encoder::ChunkEncoder;
use super::plan::{Plan, Plans};
use crate::Array;
use crate::nest::{Content, MAX_DEPTH, Nest, Offer};
use crate::wire::{Full, MAX_DECODED, Writer};

pub(super) struct Side<'a> {
    shop: &'a mut ChunkEncoder,
    scope: Scope<'a>,
    /// The bytes that the streams come from.
    whole: usize,
}

impl Node<'_> {
    /// For the streams of `plan`, which should take about `size` bytes in all. None of them gets
    /// that plan again.
    pub(super) fn side(&mut self, plan: Plan, size: usize) -> Side<'_> {
        let density = self.scope.density.or(Some(size as f32 / self.src.len() as f32));
        let scope = Scope { density, ..self.inside(self.scope.plans.without(plan)) };
        Side { shop: self.shop, scope, whole: self.src.len() }
    }
}

impl ChunkEncoder {
    /// Writes `stream` as a side payload, if the chunk has room for it.
    pub(super) fn side_payload(
        &mut self,
        stream: &[u8],
        scope: Scope,
        out: &mut Writer,
    ) -> Result<(), Full> {
        if stream.is_empty() {
            return Ok(());
        }
        if stream.len() > self.tally.room.min(MAX_DECODED) || scope.depth > MAX_DEPTH {
            return Err(Full);
        }
        self.tally.room -= stream.len();
        Node::new(self, stream, scope).choose(out)
    }
}

impl<'a> Side<'a> {
    fn scope(&self, content: Content, len: usize) -> Scope<'a> {
        let scope = self.scope;
        let mut known = scope.plans.minus(Plans::FILTERS);
        // A model takes as long to load as many times its stream does to decode, so until a level
        // spends time on a deeper parse too, only a large share of the whole gets one.
        if !known.has(Plan::Deeper) && len < self.whole / 5 {
            known = known.minus(Plans::TABLES);
        }
        // Numbers seldom repeat in runs, and a parse takes several times as long as their array.
        if !known.has(Plan::Deeper) && matches!(content, Content::Numbers(_)) {
            known = known.without(Plan::Matches);
        }
        match content {
            Content::Unknown => Scope { array: Array::AUTO, ..scope },
            Content::Symbols => Scope { array: Array::OFF, plans: known, ..scope },
            Content::Numbers(array) => {
                let plans = known.minus(Plans::TABLES.union(Plans::MORE_TABLES));
                Scope { array, plans, model: None, ..scope }
            }
        }
    }
}

impl Nest for Side<'_> {
    fn estimate(&mut self, stream: &[u8], content: Content) -> Offer {
        let scope = self.scope(content, stream.len());
        if stream.is_empty() {
            Offer::default()
        } else {
            Node::new(self.shop, stream, scope).estimate()
        }
    }

    fn encode(&mut self, stream: &[u8], content: Content, out: &mut Writer) -> Result<(), Full> {
        let scope = self.scope(content, stream.len());
        self.shop.side_payload(stream, scope, out)
    }
}
