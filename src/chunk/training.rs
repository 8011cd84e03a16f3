//! Whether to train context tables, and on what: all of a region, or what long matches leave.

use std::sync::Mutex;

use super::contest::Contest;
use super::recipe::{PIECE_LEN, Recipe};
use crate::context::probe;
use crate::matches::LongMatches;
use crate::pool::{self, lock};
use crate::scratch::Buffer;

/// A probe may be this much too high, and more so on little data.
const DOUBT: f32 = 0.05;
/// A forecast under this many bytes is one on little data.
const LITTLE: usize = 64 << 10;
/// Bytes that a long match takes, and the harm that its cut does to the contexts after it.
const LONG_MATCH_COST: f32 = 3.6;

pub(super) struct Forecast {
    pub size: usize,
    /// The matches to take out first, if any.
    pub long: Option<LongMatches>,
}

impl Forecast {
    /// The forms to try, the most promising first, if any promises enough against `cheap`, the size
    /// without tables. `alone` is the probe of the whole, and `found` are the matches in `text`.
    pub fn all(
        alone: usize,
        text: &[u8],
        found: &LongMatches,
        room: &mut Buffer,
        cheap: usize,
        recipe: &Recipe,
        contest: &mut Contest,
    ) -> Vec<Self> {
        let budget = recipe.budget(usize::MAX);
        let alone = Self { size: alone, long: None };
        let to_beat = less(cheap, recipe.price_of_tables());
        // Programs are often close calls, and a training would double the default's time on them.
        let has_doubt = !recipe.is_hurried() || alone.size < LITTLE;
        let mut is_worth_it = alone.size < to_beat || (has_doubt && alone.may_beat(to_beat));
        // Where tables alone lose by far, they seldom win by enough after long matches.
        // Where they win by far, long matches add little.
        let is_close = less(alone.size, 0.14) < cheap && alone.size > less(cheap, 0.3);
        let lengths = if is_close || !recipe.is_hurried() { recipe.long_lengths() } else { &[] };
        let mut tries: Vec<_> = lengths.iter().map(|&least| (least, None)).collect();
        let threads = if text.len() > PIECE_LEN { recipe.threads } else { 1 };
        let rooms = Mutex::new(vec![std::mem::take(room)]);
        pool::for_each(threads, &mut tries, |(least, form)| {
            let long = found.at_least(*least, text);
            if long.covered() >= text.len() / 64 {
                let mut room = lock(&rooms).pop().unwrap_or_default();
                let matches = (long.len() as f32 * LONG_MATCH_COST) as usize;
                let size = probe(long.rest(text, &mut room), budget) + matches;
                *form = Some(Self { size, long: Some(long) });
                lock(&rooms).push(room);
            }
        });
        *room = lock(&rooms).pop().unwrap_or_default();
        let mut forms = vec![alone];
        for (least, form) in tries.into_iter().filter_map(|(least, form)| Some((least, form?))) {
            contest.note(format_args!("matches from {least} bytes and tables about {}", form.size));
            is_worth_it |= form.size < less(cheap, recipe.price_of_training_after_matches());
            forms.push(form);
        }
        forms.sort_by_key(|form| form.size);
        is_worth_it &= !recipe.is_hurried() || less(forms[0].size, DOUBT) < to_beat;
        forms.truncate(if is_worth_it { recipe.affords_trainings(text.len()) } else { 0 });
        forms
    }

    pub fn may_beat(&self, size: usize) -> bool {
        less(self.size, if self.size < LITTLE { 3.0 * DOUBT } else { DOUBT }) < size
    }
}

fn less(size: usize, share: f32) -> usize {
    size - (size as f32 * share) as usize
}
