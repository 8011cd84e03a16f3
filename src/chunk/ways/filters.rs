//! The plans that change the bytes and hand them back: long copies out, numbers apart, and x86
//! addresses made absolute. Each offers the best of the others, less what it should gain.

use std::ops::Range;

use super::{offer, share};
use crate::chunk::choose::Node;
use crate::chunk::encoder::ChunkEncoder;
use crate::chunk::plan::{Plan, Plans};
use crate::chunk::tag;
use crate::matches::{Effort, LongMatches, calls};
use crate::nest::Offer;
use crate::scratch::scratch;
use crate::wire::{Full, Writer};

/// A pass over the bytes, in each direction.
const PASS: [f32; 2] = [0.2, 0.2];
/// In a shorter text, context tables have the long matches of a parse to rely on.
const LEAST_FOR_COPIES: usize = 256 << 10;
/// Shorter code has too few calls of one function.
const LEAST_FOR_CALLS: usize = 16 << 10;

impl Node<'_> {
    /// `base`, with a pass that saves `gain`, if that is more than an estimate's error.
    fn filtered(&self, base: Offer, gain: usize) -> Option<Offer> {
        let less = Offer { size: base.size.saturating_sub(gain), doubt: 0, ..base };
        (gain > base.size / 128).then(|| less + offer(0, 0, self.src.len(), PASS))
    }

    pub(in crate::chunk) fn offer_copies(&mut self) -> Option<Offer> {
        let (leader, len) = (self.leader?, self.src.len());
        let parser = self.scope.recipe.row.parsers[0];
        let is_parsed = parser < Effort::Lazy && !self.has_numbers();
        if len < if is_parsed { parser.reach() } else { LEAST_FOR_COPIES } {
            return None;
        }
        // A parser finds most of them by itself, unless they are most of the text.
        let far = self.repeats().far() as f32 / len as f32;
        self.filtered(leader, share(leader.size, far * (0.25 + far)))
    }

    pub(in crate::chunk) fn write_copies(&mut self, out: &mut Writer) -> Result<(), Full> {
        let scope = self.inside(self.scope.plans.without(Plan::Copies));
        let copies = std::mem::take(&mut self.desk.facts.repeats.copies);
        let outcome =
            self.write_around(&copies, out, |shop, rest, out| shop.side_payload(rest, scope, out));
        self.desk.facts.repeats.copies = copies;
        outcome
    }

    /// Writes the matches of `long`, and has `write` write the payload of what they leave.
    pub(super) fn write_around(
        &mut self,
        long: &LongMatches,
        out: &mut Writer,
        write: impl FnOnce(&mut ChunkEncoder, &[u8], &mut Writer) -> Result<(), Full>,
    ) -> Result<(), Full> {
        let rest = long.rest(self.src, &mut self.desk.handed);
        out.byte(tag::LONG_MATCHES)?;
        out.varint(rest.len() as u64)?;
        let field = out.open_length(self.src.len())?;
        write(self.shop, rest, out)?;
        out.close_length(field);
        self.shop.matches.encode_around(self.src, long, &mut self.shop.streams, out)
    }

    /// What the stretch of that `number` gains from a payload of its own, if that is not worse.
    fn gain_apart(&mut self, number: usize) -> Option<usize> {
        let stretch = self.desk.facts.stretches[number].clone();
        if !self.is_numbers_or_noise(&stretch) {
            return None;
        }
        let has_matches = self.scope.plans.has(Plan::Matches);
        let together = if has_matches { self.by_matches()[number][0] } else { stretch.order0 };
        together.checked_sub(self.plainly(stretch.range).size)
    }

    pub(in crate::chunk) fn offer_parts(&mut self) -> Option<Offer> {
        let (general, count) = (self.general?, self.stretches().len());
        let gains = (0..count).filter_map(|number| self.gain_apart(number));
        let (apart, gain) = gains.fold((0, 0), |(apart, sum), gain| (apart + 1, sum + gain));
        self.filtered(general, gain).filter(|_| apart < count)
    }

    /// The part that starts with the stretch of that `number`: it alone if it stands apart, and else
    /// all up to the next that does. Moves `number` past it.
    fn next_part(&mut self, number: &mut usize) -> Option<(Range<usize>, bool)> {
        let mut range = self.desk.facts.stretches.get(*number)?.range.clone();
        let is_apart = self.gain_apart(*number).is_some();
        *number += 1;
        while !is_apart && *number < self.stretches().len() && self.gain_apart(*number).is_none() {
            (range.end, *number) = (self.stretches()[*number].range.end, *number + 1);
        }
        Some((range, is_apart))
    }

    /// Whether the parts between the numbers repeat each other, which is worth more than a model for each.
    fn should_share(&mut self) -> bool {
        let mut number = 0;
        while let Some((range, is_apart)) = self.next_part(&mut number) {
            if is_apart
                && self.scope.plans.has(Plan::Matches)
                && self.repeats().across(range.start) > self.src.len() / 64
            {
                return true;
            }
        }
        false
    }

    pub(in crate::chunk) fn write_parts(&mut self, out: &mut Writer) -> Result<(), Full> {
        let (shares, mut handed) = (self.should_share(), std::mem::take(&mut self.desk.handed));
        let mut shared = Writer::new(scratch(&mut handed, if shares { self.src.len() } else { 0 }));
        let mut number = 0;
        while shares && let Some((range, is_apart)) = self.next_part(&mut number) {
            shared.bytes(if is_apart { &[] } else { &self.src[range] })?;
        }
        let scope = self.inside(self.scope.plans.minus(Plans::of(&[Plan::Copies, Plan::Parts])));
        out.byte(tag::PARTS)?;
        out.varint(shared.len as u64)?;
        if shares {
            Node::new(self.shop, shared.into_written(), scope).choose(out)?;
        }
        (self.desk.handed, number) = (handed, 0);
        while let Some((range, is_apart)) = self.next_part(&mut number) {
            let is_shared = shares && !is_apart;
            out.varint(2 * range.len() as u64 + u64::from(is_shared))?;
            if !is_shared {
                let mut node = Node::new(self.shop, &self.src[range.clone()], scope);
                self.desk.facts.share(range, &mut node.desk.facts);
                node.choose(out)?;
            }
        }
        Ok(())
    }

    pub(in crate::chunk) fn offer_calls(&mut self) -> Option<Offer> {
        let (general, engine) = (self.general?, self.shop.engine);
        let helps = || self.src.len() >= LEAST_FOR_CALLS && calls::would_help(engine, self.src);
        let helps = *self.desk.facts.calls_repeat.get_or_insert_with(helps);
        self.filtered(general, if helps { general.size / 20 } else { 0 })
    }

    pub(in crate::chunk) fn write_calls(&mut self, out: &mut Writer) -> Result<(), Full> {
        let scope = self.inside(self.scope.plans.minus(Plans::FILTERS));
        let converted = scratch(&mut self.desk.handed, self.src.len());
        converted.copy_from_slice(self.src);
        calls::make_absolute(self.shop.engine, converted);
        out.byte(tag::CALLS)?;
        Node::new(self.shop, converted, scope).choose(out)
    }
}
