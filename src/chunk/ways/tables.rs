//! The plans that predict each byte from those before it: context tables and the adaptive coder.

use super::{offer, share};
use crate::Model;
use crate::chunk::choose::Node;
use crate::chunk::encoder::ChunkEncoder;
use crate::chunk::plan::{Plan, Plans};
use crate::chunk::recipe::Recipe;
use crate::chunk::tag;
use crate::context::{Budget, probe};
use crate::nest::Offer;
use crate::wire::{Full, Writer};

/// The lengths from which matches are taken out before tables, in the order of their plans.
pub(in crate::chunk) const LONG_LENGTHS: [usize; 3] = [24, 14, 56];
/// Bytes that a long match takes, and the harm that its cut does to the contexts after it.
const LONG_MATCH_COST: f32 = 3.9;
/// What a frame spends on a model besides its tables.
const MODEL_OVERHEAD: usize = 24;

const TABLES_WORK: [f32; 2] = [5.0, 6.0];
const ADAPTIVE_WORK: [f32; 2] = [1000.0, 1000.0];

/// Tables for `len` bytes with a new model, which take `size` bytes by the probe.
fn trained(size: usize, len: usize, budget: Budget) -> Offer {
    // A probe errs more on little data.
    let doubt = share(size, (0.04 + 2500.0 / size as f32).min(0.3));
    let mut offer = offer(size, doubt, len, TABLES_WORK);
    let [training, loading] = budget.work(len);
    (offer.encoding, offer.decoding) = (offer.encoding + training, offer.decoding + loading);
    offer
}

impl ChunkEncoder {
    fn tables(&mut self, src: &[u8], model: &Model, out: &mut Writer) -> Result<(), Full> {
        out.byte(tag::TABLES)?;
        self.tally.uses_model = true;
        self.contexts.encode(model, src, &mut self.streams, out)
    }

    fn own_tables(&mut self, src: &[u8], recipe: &Recipe, out: &mut Writer) -> Result<(), Full> {
        let (budget, most) = (recipe.budget(src.len()), Model::most_states_for(src.len()));
        let budget = Budget { states: budget.states.min(most), ..budget };
        let model = Model::fit(src, budget, recipe.threads).or(Err(Full))?;
        if model.states() > most || model.packed().len() > src.len() {
            return Err(Full);
        }
        out.byte(tag::OWN_TABLES)?;
        out.varint(model.packed().len() as u64)?;
        out.bytes(model.packed())?;
        self.contexts.encode(&model, src, &mut self.streams, out)
    }
}

impl Node<'_> {
    pub(super) fn tables(&mut self) -> Option<Offer> {
        let model = self.scope.model?;
        let size = *self.desk.facts.by_tables.get_or_insert_with(|| model.estimate(self.src));
        Some(offer(size, size / 32, self.src.len(), TABLES_WORK))
    }

    pub(in crate::chunk) fn offer_tables(&mut self) -> Option<Offer> {
        self.scope.model?;
        self.is_open_to_bytes().then(|| self.tables())?
    }

    pub(in crate::chunk) fn write_tables(&mut self, out: &mut Writer) -> Result<(), Full> {
        self.shop.tables(self.src, self.scope.model.ok_or(Full)?, out)
    }

    /// Whether the best offer leaves so much that the bytes are mostly noise, or numbers with that.
    fn lacks_context(&mut self, leader: Offer) -> bool {
        leader.size > self.src.len() / 5 * 3 && (self.has_numbers() || !self.has_pairs())
    }

    pub(in crate::chunk) fn offer_training(&mut self) -> Option<Offer> {
        let (len, leader) = (self.src.len(), self.leader?);
        let budget = self.scope.recipe.budget(len);
        if self.desk.facts.by_training.is_none() {
            let hope = if self.lacks_context(leader) { 0.02 } else { 0.3 };
            if !self.is_promising(Offer {
                doubt: share(leader.size, hope),
                ..trained(leader.size, len, budget)
            }) {
                return None;
            }
        }
        let size = *self.desk.facts.by_training.get_or_insert_with(|| probe(self.src, budget));
        let (offer, plain) = (trained(size, len, budget), self.plain_size());
        // A probe that finds no more than the plain plans do is not wrong about that.
        let doubt = offer.doubt.min(2 * plain.saturating_sub(size));
        // Samples of many rare values flatter both alike.
        let coded = Plans::PLAIN.iter().filter_map(|plan| self.desk.facts.coded[plan as usize]);
        let flattery = coded.min().map_or(0, |coded| coded.saturating_sub(plain).min(size / 12));
        Some(Offer { size: size + flattery, doubt, ..offer })
    }

    /// In a frame the model gets a record, so that chunks of a piece's length can share it.
    pub(in crate::chunk) fn write_training(&mut self, out: &mut Writer) -> Result<(), Full> {
        let (recipe, len) = (self.scope.recipe, self.src.len());
        if self.scope.place.is_none() {
            return self.shop.own_tables(self.src, recipe, out);
        }
        let model = Model::fit(self.src, recipe.budget(len), recipe.threads).or(Err(Full))?;
        let (first, states) = (self.shop.chunks.len(), model.states());
        self.taken.decoding = trained(0, len, Budget { states, ..recipe.budget(len) }).decoding;
        self.write_each(recipe.piece_len(), Plans::PLAIN, Some(&model), out)?;
        if self.shop.chunks[first..].iter().any(|chunk| chunk.model.is_some()) {
            self.shop.model_len = model.packed().len() + MODEL_OVERHEAD;
        }
        if out.len + self.shop.model_len <= len { Ok(()) } else { Err(Full) }
    }

    pub(in crate::chunk) fn offer_long_matches(&mut self, form: usize) -> Option<Offer> {
        let facts = &self.desk.facts;
        if facts.by_long_matches[form].is_none() {
            facts.coded[Plan::Matches as usize]?;
            let (len, recipe) = (self.src.len(), self.scope.recipe);
            let alone = [
                facts.by_training.map(|size| trained(size, len, recipe.budget(len))),
                self.tables(),
            ];
            let alone = alone.into_iter().flatten().min_by_key(|offer| offer.size)?;
            // Where tables alone lose by far, they seldom win after long matches.
            let hope = if self.scope.plans.has(Plan::Deeper) { 0.9 } else { 0.25 };
            if !self.is_promising(Offer { doubt: share(alone.size, hope), ..alone }) {
                return None;
            }
            self.desk.facts.by_long_matches[form] = Some(self.probe_the_rest(form));
        }
        let (offer, _) = self.desk.facts.by_long_matches[form]??;
        // These probes err alike, so once one form is coded, the others have less to hope for.
        let mut forms = Plans::MORE_TABLES.with(Plan::LongMatches).iter();
        let has_sibling = forms.any(|plan| self.desk.facts.coded[plan as usize].is_some());
        Some(Offer { doubt: offer.doubt >> u32::from(has_sibling), ..offer })
    }

    fn probe_the_rest(&mut self, form: usize) -> Option<(Offer, Plan)> {
        let long = self.desk.facts.long.at_least(LONG_LENGTHS[form], self.src);
        if long.covered() < self.src.len() / 64 {
            return None;
        }
        let rest = long.rest(self.src, &mut self.desk.handed);
        let budget = self.scope.recipe.budget(rest.len());
        let own = (trained(probe(rest, budget), rest.len(), budget), Plan::Training);
        let given = self
            .scope
            .model
            .map(|model| (offer(model.estimate(rest), 0, rest.len(), TABLES_WORK), Plan::Tables));
        let (tables, plan) = given.filter(|given| given.0.size <= own.0.size).unwrap_or(own);
        Some((
            tables + offer(share(long.len(), LONG_MATCH_COST), 0, self.src.len(), [1.0, 0.5]),
            plan,
        ))
    }

    pub(in crate::chunk) fn write_long_matches(
        &mut self,
        form: usize,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let (_, plan) = self.desk.facts.by_long_matches[form].flatten().ok_or(Full)?;
        let (long, scope) =
            (self.desk.facts.long.at_least(LONG_LENGTHS[form], self.src), self.scope);
        self.write_around(&long, out, |shop, rest, out| {
            shop.tally.room = shop.tally.room.checked_sub(rest.len()).ok_or(Full)?;
            match scope.model.filter(|_| plan == Plan::Tables) {
                Some(model) => shop.tables(rest, model, out),
                None => shop.own_tables(rest, scope.recipe, out),
            }
        })
    }

    pub(in crate::chunk) fn offer_adaptive(&mut self) -> Option<Offer> {
        let (len, leader) = (self.src.len(), self.leader?);
        if leader.size > len - len / 32 && !self.has_pairs() {
            return None;
        }
        Some(offer(share(leader.size, 0.8), share(leader.size, 0.4), len, ADAPTIVE_WORK))
    }

    pub(in crate::chunk) fn write_adaptive(&mut self, out: &mut Writer) -> Result<(), Full> {
        out.byte(tag::ADAPTIVE)?;
        self.shop.adaptive.encode(self.src, out)
    }
}
