//! Matches, by the level's first parser and by its deeper one.

use super::{offer, share};
use crate::chunk::choose::Node;
use crate::chunk::plan::Plan;
use crate::chunk::survey::Stretch;
use crate::chunk::tag;
use crate::matches::{Effort, Search};
use crate::memory;
use crate::nest::Offer;
use crate::wire::{Full, Writer};

const DECODING: f32 = 1.0;
/// A glimpse of fewer bytes than this takes too much of the time that it could save.
const LEAST_NUMBERS: usize = 32 << 10;
const LEAST_TEXT: usize = 128 << 10;
/// Numbers and noise get a short glimpse, and a longer one if that shows matches to gain.
const GLIMPSES: [usize; 2] = [4 << 10, 32 << 10];

impl Node<'_> {
    /// Whether order 0 or an array may well beat matches on `stretch`.
    pub(super) fn is_numbers_or_noise(&mut self, stretch: &Stretch) -> bool {
        let len = stretch.range.len();
        len >= LEAST_NUMBERS
            && (stretch.order0 > len / 16 * 15 || self.numbers(stretch.range.clone()).is_some())
    }

    /// The share of its size at order 0 that a sample of `stretches` takes with matches.
    fn glimpse(&mut self, stretches: &[Stretch], len: usize) -> f32 {
        let parts = stretches.iter().map(|stretch| &self.src[stretch.range.clone()]);
        self.shop.matches.glimpse(
            parts,
            len,
            self.scope.recipe.row.parsers[0],
            &mut self.shop.streams,
        )
    }

    /// For each stretch, what matches should take, and take at best.
    pub(super) fn by_matches(&mut self) -> &[[usize; 2]] {
        if self.desk.facts.by_matches.is_empty() {
            self.look_for_matches();
        }
        &self.desk.facts.by_matches
    }

    fn look_for_matches(&mut self) {
        let (len, count) = (self.src.len(), self.stretches().len());
        // A quick parser is its own best estimate, and has no dear rival to spare.
        let is_lazy = self.scope.recipe.row.parsers[0] >= Effort::Lazy;
        let is_dear = is_lazy && len >= LEAST_TEXT;
        let mut of_text = None;
        for number in 0..count {
            let stretch = self.desk.facts.stretches[number].clone();
            let alone = std::slice::from_ref(&stretch);
            // A short text is one stretch, however mixed, and a short glimpse would misjudge that.
            let is_apart = self.is_numbers_or_noise(&stretch)
                && (count > 1 || self.numbers(0..len).is_none_or(|it| it.other_len() < len / 4));
            let ratio = if is_apart {
                let short = self.glimpse(alone, GLIMPSES[0]);
                if short < 0.95 { self.glimpse(alone, GLIMPSES[1]) } else { short }
            } else if is_dear || self.desk.facts.is_for_estimate {
                *of_text.get_or_insert_with(|| {
                    let all = std::mem::take(&mut self.desk.facts.stretches);
                    let most = (len / 16).clamp(8 << 10, 128 << 10);
                    let short = (most >= 64 << 10).then(|| self.glimpse(&all, 8 << 10));
                    let ratio = short
                        .filter(|&short| short >= 1.0)
                        .unwrap_or_else(|| self.glimpse(&all, most));
                    self.desk.facts.stretches = all;
                    ratio
                })
            } else {
                memory::push(&mut self.desk.facts.by_matches, [stretch.order0 / 2, 0]);
                continue;
            };
            // The whole has more to copy from than a glimpse, and the more so the more that showed.
            let root = ratio.min(1.0).sqrt();
            let (usual, best) =
                (if is_lazy { ratio * root.sqrt() } else { ratio }, ratio * root * root.sqrt());
            let unrepeated = 1.0 - self.repeats().share_of(stretch.range.clone());
            self.desk.facts.has_hidden_repeats |= is_apart && unrepeated < usual - 1.0 / 32.0;
            // Where a glimpse shows matches, most of what the census counts is those again. It
            // also counts too many where there are many.
            let usual = if ratio < 0.9 { usual } else { usual.min(unrepeated.max(0.25)) };
            // Long copies come on top of what a glimpse shows.
            let uncopied = 1.0 - self.repeats().copies.covered() as f32 / len as f32;
            let sizes =
                [usual, unrepeated.min(best * uncopied)].map(|part| share(stretch.order0, part));
            memory::push(&mut self.desk.facts.by_matches, sizes);
        }
    }

    pub(in crate::chunk) fn offer_matches(&mut self) -> Option<Offer> {
        let ([first, deeper], len) = (self.scope.recipe.row.parsers, self.src.len());
        let [size, at_best] = self
            .by_matches()
            .iter()
            .fold([0; 2], |sum, sizes| [sum[0] + sizes[0], sum[1] + sizes[1]]);
        // No sample shows what there is to copy from before the bytes. And beside the adaptive
        // coder's time, a parse is too quick to be spared.
        let is_due =
            self.scope.reach.is_some() || self.desk.facts.coded[Plan::Adaptive as usize].is_some();
        let at_best = if is_due { 0 } else { at_best };
        let order0 = self.order0(0..len);
        if at_best > 0 && at_best >= order0 - order0 / 256 {
            return None;
        }
        // The plans that build on this one's matches can offer only once it has been coded.
        let at_best = if deeper > first { at_best / 2 } else { at_best };
        Some(offer(size, size - at_best, len, [first.work(), DECODING]))
    }

    fn parser(&self, plan: Plan) -> Effort {
        match plan {
            Plan::Deeper => Effort::Lazier,
            _ => self.scope.recipe.row.parsers[usize::from(plan == Plan::Deepest)],
        }
    }

    pub(in crate::chunk) fn offer_deeper(&mut self, plan: Plan) -> Option<Offer> {
        let (effort, len, coded) = (self.parser(plan), self.src.len(), &self.desk.facts.coded);
        let lazy = coded[Plan::Matches as usize]?;
        let [size, at_best] = effort.shares_of_lazy(len).map(|part| share(lazy, part));
        // Beside an optimal parse, a lazier one can win only where that has gained next to nothing.
        let doubt = if coded[Plan::Deepest as usize].is_some() { 0 } else { size - at_best };
        Some(offer(size, doubt, len, [effort.work(), DECODING]))
    }

    pub(in crate::chunk) fn write_matches(
        &mut self,
        plan: Plan,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let effort = self.parser(plan);
        if let Some(reach) = self.scope.reach {
            return self.write_reaching(reach, effort, out);
        }
        let is_wanted = plan == Plan::Matches && self.open.has(Plan::LongMatches);
        let (is_patient, threads) = (self.desk.facts.has_hidden_repeats, self.scope.recipe.threads);
        let search = Search { is_patient, threads, ..Search::new(effort) };
        let long = is_wanted.then_some(&mut self.desk.facts.long);
        out.byte(tag::MATCHES)?;
        self.shop.matches.encode(self.src, search, long, &mut self.shop.streams, out)
    }
}
