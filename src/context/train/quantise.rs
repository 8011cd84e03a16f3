//! From a state's expected counts to the table that costs least, its own storage included.

use std::f32::consts::LOG2_E;

use super::ENTRY_BITS;
use super::math::log2;
use super::weighting::PerSymbol;
use crate::context::automaton::SLOTS;
use crate::context::pack::{Draft, LADDER, Listed, Share};

pub(super) struct Quantiser {
    /// The symbols that may get slots.
    alphabet: Vec<u8>,
    /// What each byte is likely to cost in the stream of escaped bytes.
    escaped_bits: PerSymbol,
    /// The symbols of the table at hand, each with its ideal number of slots.
    ideal: Vec<(f32, u8)>,
}

impl Quantiser {
    /// `counts` are those of the empty context.
    pub fn new(counts: &PerSymbol) -> Self {
        // Rare bytes escape more than their share; the square root is a fair guess at how much.
        let sum: f32 = counts.iter().map(|count| count.sqrt()).sum();
        Self {
            alphabet: (0..=255).filter(|&symbol| counts[usize::from(symbol)] > 0.0).collect(),
            escaped_bits: counts
                .map(|count| log2((sum / count.max(0.5).sqrt()).into()) as f32 + 1.0),
            ideal: Vec::new(),
        }
    }

    /// The table for a state that will code about `expected` of each byte, `uses` in all.
    pub fn quantise(&mut self, expected: &PerSymbol, uses: f32) -> Draft {
        let escape = self.choose_symbols(expected, uses);
        // The coarsest ladder whose rounding costs less than the bits that it saves.
        let ladder = [16000.0, 4000.0, 1000.0, 250.0].iter().filter(|&&most| uses < most).count();
        self.round(escape, ladder)
    }

    /// Fills `ideal`, the likeliest first, and returns the escape's ideal number of slots.
    fn choose_symbols(&mut self, expected: &PerSymbol, uses: f32) -> f32 {
        /// Under this many slots' worth, a symbol never repays a whole slot.
        const HOPELESS: f32 = 0.1;
        let to_slots = SLOTS as f32 / uses;
        self.ideal.clear();
        let ideal = |&symbol: &u8| (expected[usize::from(symbol)] * to_slots, symbol);
        self.ideal.extend(self.alphabet.iter().map(ideal).filter(|ideal| ideal.0 > HOPELESS));
        if self.ideal.is_empty() {
            self.ideal.push((1.0, self.alphabet[0]));
        }
        self.ideal.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let listed: f32 = self.ideal.iter().map(|ideal| ideal.0).sum();
        let mut escape = (SLOTS as f32 - listed).max(0.0);

        // Bits in 256 uses for a share of `slots`, with the toll that its slots take on the others.
        let cost = |slots: f32| {
            let given = slots.max(1.0);
            slots * (8.0 - log2(given.into()) as f32) + LOG2_E * given
        };
        for at in (1..self.ideal.len()).rev() {
            let (slots, symbol) = self.ideal[at];
            let escaped = cost(escape + slots) - cost(escape)
                + slots * self.escaped_bits[usize::from(symbol)];
            if at >= SLOTS - 1 || escaped < cost(slots) + ENTRY_BITS * to_slots {
                escape += slots;
                self.ideal.remove(at);
            } else if slots > 2.0 {
                break;
            }
        }
        escape
    }

    fn round(&self, escape: f32, ladder: usize) -> Draft {
        let frequencies = &LADDER[ladder];
        let escape_takes_rest = escape > self.ideal[0].0;
        let (rest, others) = match escape_takes_rest {
            true => (escape, &self.ideal[..]),
            false => (self.ideal[0].0, &self.ideal[1..]),
        };
        let rounded = others.iter().rev().map(|&(slots, symbol)| (slots, Some(symbol)));
        let rounded = (!escape_takes_rest).then_some((escape, None)).into_iter().chain(rounded);

        // From the rarest up, so that the commoner symbols absorb the others' rounding.
        let mut draft = Draft { ladder: ladder as u8, ..Draft::default() };
        let mut waiting = others.len() + usize::from(!escape_takes_rest);
        let mut wanted = rest + rounded.clone().map(|ideal| ideal.0).sum::<f32>();
        let mut free = SLOTS;
        for (slots, symbol) in rounded {
            let target = slots * free as f32 / wanted.max(slots + rest);
            let mut rung = 1;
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
            match symbol {
                Some(symbol) => draft.list(symbol, Share::Rung(rung as u8)),
                None => draft.escape_rung = rung as u8,
            }
        }
        if !escape_takes_rest {
            draft.list(self.ideal[0].1, Share::Rest);
        }
        draft.listed.sort_unstable_by_key(|listed: &Listed| listed.symbol);
        draft
    }
}

impl Draft {
    fn list(&mut self, symbol: u8, share: Share) {
        self.listed.push(Listed { symbol, share, extends: false });
    }
}
