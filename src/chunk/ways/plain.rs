//! The plans that look at no repeats and train nothing: order 0 and arrays, whole or in pieces.

use std::ops::Range;

use super::offer;
use crate::Model;
use crate::array::Guess;
use crate::chunk::choose::{Node, Scope};
use crate::chunk::plan::{Plan, Plans};
use crate::chunk::{PIECE_LEN, tag};
use crate::nest::Offer;
use crate::wire::{Full, Writer};

const ORDER0_WORK: [f32; 2] = [1.5, 0.7];
const ARRAY_WORK: [f32; 2] = [2.5, 1.0];

/// Samples grow with the root of the length, and their error falls from a quarter to a fortieth.
fn doubt(size: usize, len: usize) -> usize {
    size / (len.isqrt() / 24).clamp(4, 40)
}

impl Node<'_> {
    /// Whether a plain plan for the whole may stand beside an array.
    pub(super) fn is_open_to_bytes(&mut self) -> bool {
        !self.is_pieced() && !self.guess(0..self.src.len()).is_some_and(|guess| guess.is_dictated)
    }

    pub(in crate::chunk) fn offer_order0(&mut self) -> Option<Offer> {
        let len = self.src.len();
        if !self.is_open_to_bytes() {
            return None;
        }
        // There is an array only where its samples show order 0 to be worse.
        if let Some(size) = self.numbers(0..len).map(|guess| guess.estimated_len / 16 * 17)
            && !self.is_promising(offer(size, doubt(size, len), len, ORDER0_WORK))
        {
            return None;
        }
        let size = self.order0(0..len);
        // One rare byte more in a sample counts for hundreds, which shows where the size is small.
        let luck = len / 32 / (1 + len / (32 << 10)).isqrt();
        Some(offer(size, doubt(size, len).max(luck).min(size), len, ORDER0_WORK))
    }

    fn array(&mut self, is_named: bool) -> Option<&Guess> {
        let whole = 0..self.src.len();
        match is_named {
            _ if self.is_pieced() => None,
            true => self.guess(whole).filter(|guess| guess.is_swayed && !guess.is_dictated),
            false => self.numbers(whole),
        }
    }

    pub(in crate::chunk) fn offer_array(&mut self, is_named: bool) -> Option<Offer> {
        let (size, len) = (self.array(is_named)?.estimated_len, self.src.len());
        Some(offer(size, doubt(size, len), len, ARRAY_WORK))
    }

    pub(in crate::chunk) fn write_array(
        &mut self,
        is_named: bool,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let guess = *self.array(is_named).ok_or(Full)?;
        out.byte(tag::ARRAY)?;
        self.shop.arrays.encode(self.src, &guess, &mut self.shop.streams, out)
    }

    /// The better of order 0 and an array for `range`.
    pub(super) fn plainly(&mut self, range: Range<usize>) -> Offer {
        let (order0, len) = (self.order0(range.clone()), range.len());
        let (size, work) = match self.guess(range) {
            Some(guess) => (guess.estimated_len, ARRAY_WORK),
            None => (order0, ORDER0_WORK),
        };
        offer(size, doubt(size, len), len, work)
    }

    /// What the plain plans should take without a named element.
    pub(super) fn plain_size(&mut self) -> usize {
        let sizes = self.pieces(PIECE_LEN).map(|piece| {
            let order0 = self.order0(piece.clone());
            self.numbers(piece).map_or(order0, |guess| guess.estimated_len)
        });
        sizes.sum()
    }

    fn pieces(&self, unit: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let len = self.src.len();
        (0..len).step_by(unit).map(move |start| start..len.min(start + unit))
    }

    pub(in crate::chunk) fn offer_pieces(&mut self) -> Option<Offer> {
        if self.has_chunks() {
            // Only coding them tells what they take.
            return Some(Offer::default());
        }
        if !self.is_pieced() {
            return None;
        }
        let pieces = self.pieces(self.piece_len());
        let plain: Offer = pieces.map(|piece| self.plainly(piece)).sum();
        let tables = self.scope.plans.has(Plan::Tables).then(|| self.tables()).flatten();
        Some(tables.filter(|tables| tables.size < plain.size).unwrap_or(plain))
    }

    pub(in crate::chunk) fn write_pieces(&mut self, out: &mut Writer) -> Result<(), Full> {
        let Scope { recipe, plans, model, .. } = self.scope;
        match self.has_chunks() {
            true => self.write_each(recipe.chunk_size, plans, model, out),
            false => self.write_each(self.piece_len(), plans.among(Plans::PLAIN), model, out),
        }
    }

    /// Has the chooser code each piece of `unit` bytes, with `model` at hand.
    pub(super) fn write_each(
        &mut self,
        unit: usize,
        plans: Plans,
        model: Option<&Model>,
        out: &mut Writer,
    ) -> Result<(), Full> {
        if self.scope.place.is_none() {
            out.bytes(&[tag::PARTS, 0])?;
        }
        for piece in self.pieces(unit) {
            let scope = match self.scope.place {
                Some((start, framing)) => {
                    Scope { plans, place: Some((start + piece.start, framing)), ..self.scope }
                }
                None => out.varint(2 * piece.len() as u64).map(|()| self.inside(plans))?,
            };
            let mut node = Node::new(self.shop, &self.src[piece.clone()], Scope { model, ..scope });
            // The batch has weighed one model for all pieces. What a filter makes of one is another matter.
            node.open = node.open.without(Plan::Training);
            self.desk.facts.share(piece, &mut node.desk.facts);
            node.choose(out)?;
        }
        Ok(())
    }
}
