//! The chooser: it ranks the offers by one cost, codes the best, and codes another only while that
//! could still win.

use super::encoder::{ChunkEncoder, Desk, Drafted, Framing, Head, Tally};
use super::explain::Explanation;
use super::flushed::Reach;
use super::levels::Row;
use super::plan::{Plan, Plans};
use super::recipe::Recipe;
use crate::nest::{MAX_DEPTH, Offer, room_for};
use crate::scratch::scratch;
use crate::wire::{Full, Writer};
use crate::{Array, Model, interrupt};

/// Work on data that shrinks further than this is priced as if it did not, or it would seem free.
const LEAST_DENSITY: f32 = 1.0 / 256.0;

/// What a payload's surroundings allow.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub recipe: &'a Recipe,
    pub plans: Plans,
    pub array: Array,
    pub model: Option<&'a Model>,
    pub depth: usize,
    /// In a stream of some method, the bytes that the whole takes for each of its own. Work is
    /// priced by that, since it slows the whole.
    pub density: Option<f32>,
    /// Where the bytes start in their batch, if they become chunks of a frame.
    pub place: Option<(usize, &'a dyn Framing)>,
    /// What matches may copy from besides the bytes, if those extend a chunk.
    pub reach: Option<&'a Reach<'a>>,
}

/// The choice for one string of bytes, which is not empty.
pub(super) struct Node<'a> {
    pub shop: &'a mut ChunkEncoder,
    pub desk: Box<Desk>,
    pub src: &'a [u8],
    pub scope: Scope<'a>,
    /// The plans that are allowed and not yet coded.
    pub open: Plans,
    /// The cheapest offer so far, coded or not, and the cheapest that is not plain.
    pub leader: Option<Offer>,
    pub general: Option<Offer>,
    /// The offer that is being coded. Its plan may correct the work of decoding.
    pub taken: Offer,
    coded: Option<Offer>,
    spent: f32,
    head: Option<Head>,
}

impl<'a> Node<'a> {
    pub fn new(shop: &'a mut ChunkEncoder, src: &'a [u8], mut scope: Scope<'a>) -> Self {
        if scope.depth == MAX_DEPTH {
            scope.plans = scope.plans.among(Plans::LEAVES);
        }
        let (desk, open) = (shop.desk(), scope.plans);
        let (leader, general, taken, coded, spent, head) = Default::default();
        let mut node =
            Self { shop, desk, src, scope, open, leader, general, taken, coded, spent, head };
        if node.has_chunks() {
            node.open = open.among(Plans::of(&[Plan::Pieces, Plan::Training]));
        }
        node
    }

    /// The one cost: the size, and a price for each kind of work that is still to be done.
    fn cost(&self, offer: Offer) -> f32 {
        let (prices, len) = (self.scope.recipe.row.prices, self.src.len() as f32);
        let (density, effort) = match self.scope.density {
            Some(density) => (density, 0.0),
            None => (offer.size as f32 / len, prices.effort * len),
        };
        let encoding = (self.spent + offer.encoding - effort).clamp(0.0, offer.encoding);
        let work = prices.encoding * encoding + prices.decoding * offer.decoding;
        offer.size as f32 + work * density.max(LEAST_DENSITY)
    }

    fn cost_at_best(&self, offer: Offer) -> f32 {
        self.cost(Offer { size: offer.size.saturating_sub(offer.doubt), ..offer })
    }

    fn could_beat(&self, offer: Offer, rival: Option<Offer>) -> bool {
        rival.is_none_or(|rival| self.cost_at_best(offer) < self.cost(rival))
    }

    /// Whether a plan that can roughly hope for `offer` should take a closer look.
    pub fn is_promising(&self, offer: Offer) -> bool {
        self.could_beat(offer, self.leader)
    }

    /// The offer that can hope for the lowest cost, if that would beat what has been coded.
    fn best_offer(&mut self, among: Plans, explanation: &mut Explanation) -> Option<(Plan, Offer)> {
        let (mut best, mut least) = (None, self.coded.map_or(f32::MAX, |coded| self.cost(coded)));
        self.leader = self.coded;
        let mut is_far_ahead = false;
        for plan in self.open.among(among).iter() {
            if is_far_ahead && Plans::FILTERS.has(plan) {
                // What far copies leave gets the filters.
                break;
            }
            let Some(offer) = self.open.has(plan).then(|| plan.offer(self)).flatten() else {
                continue;
            };
            explanation.offered(plan, offer);
            let cost = self.cost(offer);
            let beats = |rival: Option<Offer>| rival.is_none_or(|rival| cost < self.cost(rival));
            let (leads, is_general) = (beats(self.leader), beats(self.general));
            if leads {
                (self.leader, is_far_ahead) = (Some(offer), Plans::FAR.has(plan));
            }
            if Plans::FILTERS.has(plan) {
                // It holds all the others, so what they can hope for, it can too.
                if leads {
                    return Some((plan, offer));
                }
                continue;
            }
            if is_general && !Plans::PLAIN.union(Plans::FAR).has(plan) {
                self.general = Some(offer);
            }
            if self.cost_at_best(offer) < least {
                (best, least) = (Some((plan, offer)), self.cost_at_best(offer));
            }
        }
        best
    }

    /// What the best plan should take.
    pub fn estimate(mut self) -> Offer {
        self.desk.facts.is_for_estimate = true;
        self.best_offer(self.open, &mut Explanation::default());
        self.shop.leave(self.desk, self.scope.recipe);
        self.leader.unwrap_or(Offer { size: self.src.len() + 1, ..Offer::default() })
    }

    /// Writes a payload of at most one byte more than the bytes have, or chunks that hold such.
    pub fn choose(mut self, out: &mut Writer) -> Result<(), Full> {
        interrupt::poll();
        if self.src.len() <= self.piece_len() {
            // Summed first, the bytes reach the cache in order, sooner than samples would fetch them.
            self.head();
        }
        let mut contest = Contest::new(&mut self, out);
        for plan in self.open.among(Plans::UNASKED).iter() {
            if let Some(offer) = plan.offer(&mut self) {
                self.enter(plan, offer, &mut contest, out);
            }
        }
        self.open = self.open.minus(Plans::UNASKED);
        let Row { tries, prices, .. } = self.scope.recipe.row;
        // Where time has a price, a quick array of a wrong element could displace something smaller.
        let first =
            if prices.encoding > 0.0 { self.open.without(Plan::NamedArray) } else { self.open };
        for _ in 0..if self.open != Plans::of(&[]) && self.has_choice() { tries } else { 0 } {
            let notes = &mut contest.explanation;
            let best = self.best_offer(first, notes);
            let best = best.or_else(|| self.best_offer(self.open.minus(first), notes));
            let Some((plan, offer)) = best else { break };
            self.enter(plan, offer, &mut contest, out);
        }
        if self.coded.is_none() {
            let is_long = self.scope.place.is_some() && self.src.len() > self.piece_len();
            let last_resort = if is_long { Plan::Pieces } else { Plan::Order0 };
            self.enter(last_resort, Offer::default(), &mut contest, out);
        }
        let Self { shop, desk, coded, .. } = self;
        shop.tally = contest.best;
        contest.explanation.finish(shop, self.src.len(), contest.first_chunk);
        shop.leave(desk, self.scope.recipe);
        coded.map(drop).ok_or(Full)
    }

    /// Codes the bytes by `plan`, and keeps that in `out` if it is the cheapest so far.
    fn enter(&mut self, plan: Plan, offer: Offer, contest: &mut Contest, out: &mut Writer) {
        (self.open, self.taken) = (self.open.without(plan), offer);
        (self.shop.tally, self.shop.model_len) = (contest.start_tally, 0);
        let (chunks, mut rival) = (self.shop.chunks.len(), std::mem::take(&mut self.desk.rival));
        let spare = &mut out.buffer[contest.start..];
        let mut room = match self.coded {
            None => Writer::new(spare),
            // A rival that is longer by half cannot win by being faster.
            Some(best) => Writer::new(scratch(&mut rival, spare.len().min(best.size / 2 * 3 + 64))),
        };
        let outcome = self.write(plan, &mut room);
        let (len, size) = (room.len, room.len + std::mem::take(&mut self.shop.model_len));
        let real = Offer { size, doubt: 0, encoding: 0.0, ..self.taken };
        let wins = outcome.is_ok() && self.could_beat(real, self.coded);
        if wins {
            if self.coded.replace(real).is_some() {
                out.buffer[contest.start..][..len].copy_from_slice(&rival[..len]);
            }
            (out.len, contest.best) = (contest.start + len, self.shop.tally);
            self.shop.chunks.drain(contest.first_chunk..chunks);
        } else {
            self.shop.chunks.truncate(chunks);
        }
        (self.desk.rival, self.spent) = (rival, self.spent + offer.encoding);
        if outcome.is_ok() {
            self.desk.facts.coded[plan as usize] = Some(size);
            if Plans::FILTERS.has(plan) || plan == Plan::Earlier {
                // It has tried the others on bytes that suit them better.
                self.open = self.open.among(Plans::PLAIN.union(Plans::FAR));
            } else if wins && plan == Plan::Base {
                self.open = self.open.minus(Plans::FILTERS);
            }
        }
        contest.explanation.coded(plan, outcome.ok().map(|()| size), wins, self.shop);
    }

    fn head(&mut self) -> Option<Head> {
        let (start, framing) = self.scope.place?;
        Some(*self.head.get_or_insert_with(|| framing.head(start, self.src)))
    }

    /// What is spent around the payload if it uses the model.
    pub fn model_overhead(&mut self) -> usize {
        self.head().map_or(1, |head| head.note_len)
    }

    /// Writes by `plan`, in a frame as chunks. Only order 0 may take more room than the bytes have.
    fn write(&mut self, plan: Plan, out: &mut Writer) -> Result<(), Full> {
        if self.scope.place.is_some() && plan.makes_chunks() {
            return plan.write(self, out);
        }
        let (head, len) = (self.head(), self.src.len());
        if let Some(head) = head {
            out.reserve(head.len)?;
            self.shop.tally = Tally { room: room_for(len), uses_model: false };
        }
        let (start, most) = (out.len, len + usize::from(plan == Plan::Order0));
        if !out.attempt(most, |out| plan.write(self, out)) {
            return Err(Full);
        }
        if let Some(head) = head {
            let model = self.scope.model.filter(|_| self.shop.tally.uses_model).cloned();
            self.shop.model_len = if model.is_some() { head.note_len } else { 0 };
            let (payload_len, why) = (out.len - start, String::new());
            let needs_base = plan == Plan::Base;
            self.shop.add(Drafted { head, decoded_len: len, payload_len, model, needs_base, why });
        } else if self.scope.depth == 0 && self.shop.tally.uses_model {
            self.shop.model_len = self.model_overhead();
        }
        Ok(())
    }

    /// The scope of a payload inside this one, which may use those of `plans` that this one may.
    pub fn inside(&self, plans: Plans) -> Scope<'a> {
        let (plans, depth) =
            (self.scope.plans.among(plans).minus(Plans::FAR), self.scope.depth + 1);
        Scope { plans, depth, place: None, reach: None, ..self.scope }
    }
}

/// Where a node's attempts start from, and what the best of them has left.
struct Contest {
    start: usize,
    first_chunk: usize,
    start_tally: Tally,
    best: Tally,
    explanation: Explanation,
}

impl Contest {
    fn new(node: &mut Node, out: &Writer) -> Self {
        let (start, first_chunk, tally) = (out.len, node.shop.chunks.len(), node.shop.tally);
        let explanation = Explanation::begin(node.scope.recipe.explains, node.shop);
        Self { start, first_chunk, start_tally: tally, best: tally, explanation }
    }
}
