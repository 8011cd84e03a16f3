//! The plans for the parts that only a trained model has: its dictionary and its phrases.

use super::offer;
use crate::Array;
use crate::chunk::choose::Node;
use crate::chunk::plan::{Plan, Plans};
use crate::chunk::tag;
use crate::context::Parts;
use crate::matches::Effort;
use crate::nest::Offer;
use crate::wire::{Full, Writer};

/// A longer text has enough to copy from and to repay its own tables.
const LONGEST_COPIED: usize = 256 << 10;
const DICTIONARY_WORK: [f32; 2] = [7.0, 1.0];
/// Phrases have one lane. In a longer text, tables for plain bytes have enough to be far quicker.
const LONGEST_PHRASED: usize = 16 << 10;
const PHRASES_WORK: [f32; 2] = [12.0, 8.0];

impl<'a> Node<'a> {
    fn parts(&self) -> Option<&'a Parts> {
        self.scope.model?.parts()
    }

    /// Only coding tells what it takes, and that is as quick as the others' estimates.
    pub(in crate::chunk) fn offer_dictionary(&mut self) -> Option<Offer> {
        let len = self.src.len();
        self.parts().filter(|_| self.scope.depth == 0 && len <= LONGEST_COPIED)?;
        Some(offer(0, 0, len, DICTIONARY_WORK))
    }

    pub(in crate::chunk) fn write_dictionary(&mut self, out: &mut Writer) -> Result<(), Full> {
        let (dictionary, overhead) = (&self.parts().ok_or(Full)?.dictionary, self.model_overhead());
        out.byte(tag::DICTIONARY)?;
        self.shop.tally.uses_model = true;
        let (engine, encoder) = (self.shop.engine, &mut self.shop.dictionary);
        let floor = encoder.encode(engine, dictionary, self.src, Some(overhead), out)?;
        let floor = match self.scope.recipe.row.parsers[1] {
            Effort::Sparse | Effort::Fastest | Effort::Fast => floor,
            Effort::Lazy => floor - floor / 8,
            _ => floor / 2,
        };
        // After a flush, matches have the past to copy from too.
        if out.len + overhead <= floor && self.scope.reach.is_none() {
            self.open = self.open.minus(self.outdone(3 * (out.len + overhead) <= 2 * floor));
        }
        Ok(())
    }

    /// The plans that have no hope where the dictionary beats all that matches could do alone.
    fn outdone(&self, is_by_far: bool) -> Plans {
        let mut plans = Plans::REPEATS.union(Plans::of(&[Plan::Order0, Plan::Pieces, Plan::Calls]));
        let is_text = || self.src.is_ascii() && memchr::memchr(0, self.src).is_none();
        if self.scope.array == Array::OFF || (self.scope.array == Array::AUTO && is_text()) {
            plans = plans.union(Plans::ARRAYS);
        }
        if is_by_far && self.src.len() <= LONGEST_PHRASED {
            // In so few bytes, these gain little over matches.
            plans = plans.union(Plans::TABLES).with(Plan::Fields);
        }
        plans
    }

    /// Only coding tells here too.
    pub(in crate::chunk) fn offer_phrases(&mut self) -> Option<Offer> {
        let len = self.src.len();
        self.parts().filter(|_| self.scope.depth == 0 && len <= LONGEST_PHRASED)?;
        Some(offer(0, 0, len, PHRASES_WORK))
    }

    pub(in crate::chunk) fn write_phrases(&mut self, out: &mut Writer) -> Result<(), Full> {
        // The same samples made the tables for plain bytes, whose contexts are shorter.
        self.open = self.open.without(Plan::Tables);
        let (model, shop) = (self.scope.model.ok_or(Full)?, &mut *self.shop);
        out.byte(tag::PHRASES)?;
        let field = out.open_length(self.src.len())?;
        model.encode_phrased(shop.engine, self.src, &mut shop.phrased, out)?;
        out.close_length(field);
        shop.tally.uses_model = true;
        Ok(())
    }
}
