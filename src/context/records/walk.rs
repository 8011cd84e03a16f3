//! An automaton laid out for one lane, which waits for every read. So a state's table is as small as
//! can be, and lies in one piece: a set of 256 bits, their counts, and a step for each bit.

use std::hint::select_unpredictable as pick;

use crate::context::automaton::{Automaton, Run};
use crate::context::lookup::is_escape;
use crate::memory;
use crate::rans::cost::log2;
use crate::simd::prefetch;

/// The words of a table's set, and those before its steps.
const SET: usize = 4;
const HEAD: usize = SET + 1;

/// A step with this many slots is tried first, since the CPU can then guess it and need not wait.
const SURE: u8 = 232;

#[derive(Clone, Copy, Default)]
pub(super) struct State {
    /// Where its table starts.
    place: u32,
    /// Where in that its sure step is, or 0.
    sure: u8,
}

/// From the low byte up: a token, its first slot, its frequency, and the next state.
#[derive(Clone, Copy)]
pub(super) struct Step(u64);

impl Step {
    #[inline(always)]
    pub fn fields(self) -> [u8; 4] {
        (self.0 as u32).to_le_bytes()
    }

    #[inline(always)]
    pub fn next(self) -> State {
        State { place: (self.0 >> 32) as u32, sure: self.fields()[3] }
    }
}

pub(in crate::context) struct Walk {
    words: Vec<u64>,
    pub(super) start: State,
    /// The state after each escaped token.
    restarts: [State; 256],
}

impl Walk {
    /// For decoding: the set has each step's first slot.
    pub fn by_slot(automaton: &Automaton) -> Self {
        Self::new(automaton, true)
    }

    /// For encoding: the set has each step's token, and the escape comes first.
    pub fn by_token(automaton: &Automaton) -> Self {
        Self::new(automaton, false)
    }

    /// What these records' tokens take.
    pub fn bits(automaton: &Automaton, records: &[&[u8]]) -> f64 {
        let (walk, mut bits) = (Self::by_token(automaton), 0.0);
        for tokens in records {
            tokens.iter().fold(walk.start, |state, &token| {
                let step = walk.step(state, token);
                let [_, start, frequency, _] = step.fields();
                let escapes = is_escape(start, frequency);
                bits += f64::from(if escapes { 16.0 } else { 8.0 } - log2(frequency.into()));
                if escapes { walk.after_escape(token) } else { step.next() }
            });
        }
        bits
    }

    fn new(automaton: &Automaton, is_by_slot: bool) -> Self {
        let (states, mut len) = (0..automaton.contexts.len(), 0);
        let places = memory::collect(states.clone().map(|state| {
            let (place, table) = (len as u32, automaton.table(state));
            let used = || table.iter().filter(|entry| entry.frequency > 0);
            len += HEAD + used().count() + 1;
            // By slot the likeliest step is the first, and by token it keeps its place after the escape.
            let sure = used().position(|entry| entry.frequency >= SURE);
            State {
                place,
                sure: sure.map_or(0, |at| HEAD + if is_by_slot { 0 } else { 1 + at }) as u8,
            }
        }));
        let (mut words, mut runs) = (memory::with_capacity(len), Vec::new());
        let key = |run: &Run| if is_by_slot { Some(run.start) } else { Some(run.entry?.symbol) };
        for state in states {
            automaton.runs(state, &mut runs);
            runs.sort_unstable_by_key(key);
            let mut set = [0u64; SET];
            for key in runs.iter().filter_map(key) {
                set[usize::from(key / 64)] |= 1 << (key % 64);
            }
            let below = |word: usize| set[..word].iter().map(|bits| bits.count_ones()).sum::<u32>();
            words.extend(set);
            words.push((0..SET).map(|word| u64::from(below(word)) << (8 * word)).sum());
            words.extend(runs.iter().map(|run| {
                let (token, next) = run.entry.map_or((0, 0), |entry| (entry.symbol, entry.next));
                let State { place, sure } = places[usize::from(next)];
                let fields = u32::from_le_bytes([token, run.start, run.frequency, sure]);
                u64::from(fields) | u64::from(place) << 32
            }));
        }
        let mut restarts = [State::default(); 256];
        for entry in automaton.table(0) {
            restarts[usize::from(entry.symbol)] = places[usize::from(entry.next)];
        }
        Self { words, start: places[usize::from(automaton.start())], restarts }
    }

    /// The set's bits up to `key`, with that one on top, and the number of all that are set.
    #[inline(always)]
    fn rank(&self, State { place, .. }: State, key: u8) -> (u64, usize) {
        let (place, word) = (place as usize, usize::from(key / 64));
        let head: &[u64; HEAD] = self.words[place..place + HEAD].try_into().expect("a head");
        prefetch(head.as_ptr().wrapping_add(HEAD + 3));
        let bits = head[word] << (63 - key % 64);
        let below = usize::from((head[SET] >> (8 * word)) as u8);
        (bits, below + bits.count_ones() as usize)
    }

    /// The owner of `slot`, in a walk by slot.
    #[inline(always)]
    pub(super) fn owner(&self, state: State, slot: u8) -> Step {
        if state.sure != 0 {
            let step = Step(self.words[state.place as usize + HEAD]);
            if slot < step.fields()[2] {
                return step;
            }
        }
        Step(self.words[state.place as usize + HEAD - 1 + self.rank(state, slot).1])
    }

    /// The step for `token` or its escape, in a walk by token.
    #[inline(always)]
    pub(super) fn step(&self, state: State, token: u8) -> Step {
        if state.sure != 0 {
            let step = Step(self.words[state.place as usize + usize::from(state.sure)]);
            if step.fields()[0] == token {
                return step;
            }
        }
        let (bits, rank) = self.rank(state, token);
        Step(self.words[state.place as usize + HEAD + pick(bits >> 63 == 1, rank, 0)])
    }

    /// An escape shows the context to be of no use, so only the escaped token is remembered.
    #[inline(always)]
    pub(super) fn after_escape(&self, token: u8) -> State {
        self.restarts[usize::from(token)]
    }
}
