//! From a state's expected counts to the table that costs least, its own storage included.

use std::cmp::Reverse;
use std::f32::consts::LOG2_E;

use super::alphabet::Alphabet;
use crate::context::automaton::SLOTS;
use crate::context::draft::{Draft, LADDER, REST};
use crate::memory;
use crate::rans::cost::log2;

/// A symbol gets slots if that saves this many bits. An entry takes fewer, but costs time too.
const LISTING_BITS: f32 = 10.0;

pub(super) struct Quantiser<'a> {
    /// The byte of each rank.
    bytes: &'a [u8],
    /// What each rank is likely to cost in the stream of escaped bytes.
    escaped_bits: Vec<f32>,
    /// The symbols of the table at hand.
    ideal: Vec<Ideal>,
    /// By byte, for the symbols of the table at hand.
    rungs: [u8; 256],
}

/// A symbol's ideal number of slots, with its rank in place of the lowest bits. The likelier sorts
/// higher.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Ideal(u32);

impl Ideal {
    fn new(slots: f32, rank: usize) -> Self {
        Self(slots.to_bits() & !0xff | rank as u32)
    }

    fn slots(self) -> f32 {
        f32::from_bits(self.0)
    }

    fn rank(self) -> usize {
        (self.0 & 0xff) as usize
    }
}

impl<'a> Quantiser<'a> {
    pub fn new(alphabet: &'a Alphabet) -> Self {
        // Rare bytes escape more than their share; the square root is a fair guess at how much.
        let roots = alphabet.counts[..alphabet.kinds()].iter().map(|&count| (count as f32).sqrt());
        let sum: f32 = roots.clone().sum();
        let escaped_bits = roots.map(|root| log2(sum / root) + 1.0).collect();
        Self { bytes: &alphabet.bytes, escaped_bits, ideal: Vec::new(), rungs: [0; 256] }
    }

    /// The table for a state that will code about `expected` of each rank, `uses` in all.
    pub fn quantise(&mut self, expected: &[f32], uses: f32) -> Draft {
        let escape = self.choose_symbols(expected, uses);
        // The coarsest ladder whose rounding costs less than the bits that it saves.
        let ladder = [16000.0, 4000.0, 1000.0, 250.0].iter().filter(|&&most| uses < most).count();
        self.round(escape, ladder)
    }

    /// Fills `ideal`, the likeliest last, and returns the escape's ideal number of slots.
    fn choose_symbols(&mut self, expected: &[f32], uses: f32) -> f32 {
        let (to_slots, ideal) = (SLOTS as f32 / uses, &mut self.ideal);
        // What a symbol must save to repay one slot and its entry.
        let toll = LOG2_E + LISTING_BITS * to_slots;
        let is_hopeful = |(times, bits): (&f32, &f32)| times * to_slots * (bits + LOG2_E) > toll;
        ideal.resize(expected.len(), Ideal(0));
        let mut hopeful = 0;
        for (block, (expected, bits)) in
            expected.chunks(8).zip(self.escaped_bits.chunks(8)).enumerate()
        {
            if expected.iter().zip(bits).fold(false, |any, symbol| any | is_hopeful(symbol)) {
                for (rank, symbol) in (8 * block..).zip(expected.iter().zip(bits)) {
                    ideal[hopeful] = Ideal::new(symbol.0 * to_slots, rank);
                    hopeful += usize::from(is_hopeful(symbol));
                }
            }
        }
        ideal.truncate(hopeful);
        if ideal.is_empty() {
            let all = expected
                .iter()
                .enumerate()
                .map(|(rank, times)| Ideal::new((times * to_slots).max(0.5), rank));
            ideal.extend(all.max_by_key(|ideal| (ideal.0 >> 8, Reverse(ideal.rank()))));
        }
        ideal.sort_unstable();
        let listed: f32 = ideal.iter().map(|ideal| ideal.slots()).sum();
        let mut escape = (SLOTS as f32 - listed).max(0.0);

        // Bits in 256 uses for a share of `slots`, with the toll that its slots take on the others.
        let cost = |slots: f32| match slots > 1.0 {
            true => slots * (8.0 - log2(slots) + LOG2_E),
            false => slots * 8.0 + LOG2_E,
        };
        let (mut left, mut is_settled) = (ideal.len(), false);
        ideal.retain(|ideal| {
            left -= 1;
            let slots = ideal.slots();
            if is_settled || left == 0 {
                return true;
            }
            let escaped =
                cost(escape + slots) - cost(escape) + slots * self.escaped_bits[ideal.rank()];
            let escapes = left >= SLOTS - 1 || escaped < cost(slots) + LISTING_BITS * to_slots;
            escape += if escapes { slots } else { 0.0 };
            is_settled = !escapes && slots > 2.0;
            !escapes
        });
        escape
    }

    fn round(&mut self, escape: f32, ladder: usize) -> Draft {
        let frequencies = &LADDER[ladder];
        let (likeliest, others) = self.ideal.split_last().expect("a table has a symbol");
        let escape_takes_rest = escape > likeliest.slots();
        let (rest, others) = match escape_takes_rest {
            true => (escape, &self.ideal[..]),
            false => (likeliest.slots(), others),
        };
        let mut waiting = others.len() + usize::from(!escape_takes_rest);
        let mut wanted = escape + self.ideal.iter().map(|ideal| ideal.slots()).sum::<f32>();
        let mut free = SLOTS;
        let mut climb = |slots: f32, mut rung: usize| {
            let target = slots * free as f32 / wanted.max(slots + rest);
            while rung > 1 && usize::from(frequencies[rung]) + waiting > free {
                rung -= 1;
            }
            loop {
                let (here, above) = (frequencies[rung], frequencies[rung + 1]);
                let fits = above != 0 && usize::from(above) + waiting <= free;
                if !fits || target * target <= f32::from(here) * f32::from(above) {
                    break;
                }
                rung += 1;
            }
            free -= usize::from(frequencies[rung]);
            wanted -= slots;
            waiting -= 1;
            rung as u8
        };

        // From the rarest up, so that the commoner symbols absorb the others' rounding.
        let mut draft = Draft { ladder: ladder as u8, ..Draft::default() };
        if !escape_takes_rest {
            draft.escape_rung = climb(escape, 1);
        }
        let mut rung = 1u8;
        for (at, ideal) in self.ideal.iter().enumerate() {
            let byte = self.bytes[ideal.rank()];
            // A likelier symbol stands at most one rung under the last.
            rung = if at < others.len() {
                climb(ideal.slots(), (rung - 1).max(1).into())
            } else {
                REST
            };
            self.rungs[usize::from(byte)] = rung;
            draft.used.insert(byte);
        }
        draft.listed = draft.used;
        draft.rungs = memory::with_capacity(self.ideal.len());
        memory::reserve(&mut draft.rungs, draft.used.len());
        draft.used.for_each(|byte| draft.rungs.push(self.rungs[usize::from(byte)]));
        draft
    }
}
