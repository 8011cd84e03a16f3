//! Decides, a window of input at a time, when to train a model and which chunks get which.

use crate::array;
use crate::context::Budget;
use crate::rans;
use crate::rans::cost::information;
use crate::rans::histogram::{Histogram, scramble};
use crate::simd::Engine;
use crate::{Array, Level, Model};

/// Models that a frame's reader holds at once.
pub(crate) const MODEL_SLOTS: usize = 4;

/// Input that is looked at together, and that a pipe must therefore buffer.
const WINDOW: usize = 16 << 20;
/// Less input than this cannot repay a model.
const LEAST_TRAINING: usize = 2 << 10;
/// Chunks are of a kind if their byte counts differ by less than this many bits a byte.
const KINSHIP: f32 = 0.25;
/// A model still fits a chunk that takes this much more than its own data did.
const DRIFT: f32 = 1.10;

#[derive(Clone)]
pub(crate) struct Assigned {
    pub slot: u8,
    pub model: Model,
}

/// A kind of data on which training has been tried, and how small it got. More of it, coded no
/// worse by what there is, gives no reason to try again.
struct Precedent {
    counts: Histogram,
    bytes_per_byte: f32,
    len: usize,
}

struct Chunk<'a> {
    bytes: &'a [u8],
    counts: Histogram,
    /// The estimate for its best method so far.
    cost: usize,
    is_array: bool,
    wants_training: bool,
}

pub(crate) struct Planner {
    engine: Engine,
    level: Level,
    array: Array,
    /// Each model, with the number of the last window that used it.
    slots: [Option<(Model, u64)>; MODEL_SLOTS],
    precedents: Vec<Precedent>,
    window: u64,
    plan: Vec<Option<Assigned>>,
}

impl Planner {
    /// `None` for the levels that train nothing.
    pub fn new(engine: Engine, level: Level, array: Array) -> Option<Self> {
        let (slots, precedents, plan) = Default::default();
        let trains = Level::FAST < level && level < Level::BEST;
        trains.then_some(Self { engine, level, array, slots, precedents, window: 0, plan })
    }

    pub fn reset(&mut self) {
        (self.slots, self.window) = Default::default();
        self.precedents.clear();
    }

    pub fn window_len(&self, chunk_size: usize) -> usize {
        WINDOW.max(chunk_size)
    }

    /// The model, if any, that each chunk of `window` should be offered.
    pub fn plan(&mut self, window: &[u8], chunk_size: usize) -> &[Option<Assigned>] {
        self.window += 1;
        self.plan.clear();
        self.plan.resize(window.len().div_ceil(chunk_size), None);
        if window.len() < LEAST_TRAINING && self.window == 1 {
            return &self.plan;
        }
        let mut chunks: Vec<_> =
            window.chunks(chunk_size).map(|bytes| self.survey(bytes)).collect();
        for slot in 0..MODEL_SLOTS {
            if let Some((model, _)) = self.slots[slot].clone() {
                let costs = estimates(&model, &chunks);
                self.assign(slot, &model, &costs, &mut chunks);
            }
        }
        for chunk in &mut chunks {
            chunk.wants_training = chunk.cost > chunk.bytes.len() / 256
                && !self.precedents.iter().any(|precedent| precedent.covers(chunk))
                && has_context(chunk.bytes);
        }
        for _ in 0..MODEL_SLOTS {
            let Some(kin) = largest_kin(&chunks) else { break };
            self.train(&kin, &mut chunks);
        }
        for assigned in self.plan.iter().flatten() {
            self.slots[usize::from(assigned.slot)] = Some((assigned.model.clone(), self.window));
        }
        &self.plan
    }

    fn survey<'a>(&self, bytes: &'a [u8]) -> Chunk<'a> {
        let guess = array::detect(self.engine, bytes, self.array);
        let cost = match guess {
            Some(_) if self.array.is_named() => 0,
            Some(guess) => guess.estimated_len,
            None => rans::estimate(self.engine, bytes),
        };
        Chunk {
            bytes,
            counts: Histogram::sample(bytes, 4096, 0),
            cost,
            is_array: guess.is_some(),
            wants_training: false,
        }
    }

    fn assign(&mut self, slot: usize, model: &Model, costs: &[usize], chunks: &mut [Chunk]) {
        for ((chunk, &cost), planned) in chunks.iter_mut().zip(costs).zip(&mut self.plan) {
            if cost < chunk.cost {
                (chunk.cost, *planned) =
                    (cost, Some(Assigned { slot: slot as u8, model: model.clone() }));
            }
        }
    }

    /// Trains on the chunks numbered in `kin`, and keeps the model if it repays its own size.
    fn train(&mut self, kin: &[usize], chunks: &mut [Chunk]) {
        let pieces: Vec<_> = kin.iter().map(|&at| chunks[at].bytes).collect();
        let len: usize = pieces.iter().map(|piece| piece.len()).sum();
        let before: usize = kin.iter().map(|&at| chunks[at].cost).sum();
        let fit = |level| Model::fit_pieces(&pieces, Budget::of_level(level), 1).ok();
        // Contexts seldom beat an array's transform. The smallest model shows whether they might.
        let is_hopeless = self.level.get() > 2
            && kin.iter().all(|&at| chunks[at].is_array)
            && fit(2).is_none_or(|probe| {
                kin.iter().map(|&at| probe.estimate(chunks[at].bytes)).sum::<usize>()
                    > before + before / 8
            });
        if !is_hopeless
            && let Some(slot) = self.free_slot()
            && let Some(model) = fit(self.level.get())
        {
            let costs = estimates(&model, chunks);
            let saved =
                chunks.iter().zip(&costs).map(|(chunk, &cost)| chunk.cost.saturating_sub(cost));
            if saved.sum::<usize>() > model.packed().len() + 32 + before / 256 {
                self.slots[slot] = None;
                self.assign(slot, &model, &costs, chunks);
            }
        }
        let (mut counts, mut cost) = (Histogram::EMPTY, 0);
        for (number, &at) in kin.iter().enumerate() {
            if number < 16 {
                counts.add(&chunks[at].counts);
            }
            cost += chunks[at].cost;
            chunks[at].wants_training = false;
        }
        if self.precedents.len() == 4 * MODEL_SLOTS {
            self.precedents.remove(0);
        }
        self.precedents.push(Precedent { counts, bytes_per_byte: cost as f32 / len as f32, len });
    }

    /// The slot longest unused among those that this window does not need.
    fn free_slot(&self) -> Option<usize> {
        let is_free =
            |&slot: &usize| self.plan.iter().flatten().all(|a| usize::from(a.slot) != slot);
        let last_use = |&slot: &usize| self.slots[slot].as_ref().map(|held| held.1);
        (0..MODEL_SLOTS).filter(is_free).min_by_key(last_use)
    }
}

impl Precedent {
    fn covers(&self, chunk: &Chunk) -> bool {
        // A model from a scrap of data says little about what more of it would give.
        self.len >= WINDOW / 4
            && chunk.cost as f32 <= DRIFT * self.bytes_per_byte * chunk.bytes.len() as f32
            && are_kin(&self.counts, &chunk.counts)
    }
}

fn estimates(model: &Model, chunks: &[Chunk]) -> Vec<usize> {
    chunks.iter().map(|chunk| model.estimate(chunk.bytes)).collect()
}

/// The largest group of like chunks among those that want training, if it is worth a model.
fn largest_kin(chunks: &[Chunk]) -> Option<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (at, chunk) in chunks.iter().enumerate().filter(|(_, chunk)| chunk.wants_training) {
        let is_short = chunk.bytes.len() < 64 << 10;
        let found = groups
            .iter()
            .position(|group| is_short || are_kin(&chunks[group[0]].counts, &chunk.counts));
        match found {
            Some(group) => groups[group].push(at),
            None if groups.len() == MODEL_SLOTS => groups[MODEL_SLOTS - 1].push(at),
            None => groups.push(vec![at]),
        }
    }
    let len = |group: &Vec<usize>| group.iter().map(|&at| chunks[at].bytes.len()).sum::<usize>();
    groups.into_iter().max_by_key(len).filter(|group| len(group) >= LEAST_TRAINING)
}

fn are_kin(a: &Histogram, b: &Histogram) -> bool {
    let mut both = a.clone();
    both.add(b);
    let apart = information(&a.counts).0 + information(&b.counts).0;
    // For an even mixture this is the Jensen–Shannon divergence.
    information(&both.counts).0 - apart < KINSHIP * 2.0 * a.total.min(b.total) as f32
}

/// Whether `bytes` may repay a context model: they use few values, or neighbours in a sample come
/// in the same pairs more often than chance has them.
pub(super) fn has_context(bytes: &[u8]) -> bool {
    const RUN: usize = 64;
    const RUNS: usize = 128;
    let (mut pairs, mut singles) = ([0u8; 1 << 15], [0u32; 256]);
    let (mut repeats, mut total) = (0.0, 0.0);
    let part = (bytes.len() / RUNS).max(RUN);
    // Half of the pairs at a time, so that their table fits on a small stack.
    for half in [0, 1] {
        for (index, part) in bytes.chunks(part).enumerate() {
            let start = scramble(index) as usize % (part.len().saturating_sub(RUN) + 1);
            let run = part[start..part.len().min(start + RUN)].windows(2);
            for pair in run.filter(|pair| pair[0] >> 7 == half) {
                let seen = &mut pairs[usize::from(pair[0] & 127) << 8 | usize::from(pair[1])];
                repeats += f32::from(*seen);
                *seen = seen.saturating_add(1);
                singles[usize::from(pair[0])] += 1;
                total += 1.0;
            }
        }
        pairs.fill(0);
    }
    let coincidences = singles.iter().map(|&count| count as f32 * (count as f32 - 1.0));
    let chance = coincidences.sum::<f32>() / (total * total + 1.0);
    let expected = chance * chance * total * total / 2.0;
    // With few values, contexts longer than a pair are cheap to learn and may hide from this test.
    chance > 1.0 / 40.0 || repeats > 1.1 * expected + 4.0 * expected.sqrt() + 8.0
}
