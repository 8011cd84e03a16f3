//! The samples on which a table's rules are learnt and its worth is judged.

use super::cost::Bits;
use super::draft::Draft;
use super::keys::Keys;
use super::rules;
use super::split::{Rows, Splitter};
use super::write::Lister;
use crate::fields::Allowance;
use crate::fields::span::Span;
use crate::fields::syntax::Syntax;
use crate::memory;
use crate::nest::{Content, Nest};
use crate::wire::{Full, Writer};

/// A sample is so many runs of rows, so that it shows both what neighbours share and what changes.
const RUNS: usize = 12;
/// The least and the most bytes of a run, which is otherwise a tenth of its part of the text.
const RUN_LENS: [usize; 2] = [3 << 10, 16 << 10];
const LEAST_RUN_ROWS: usize = 6;

/// Runs of whole rows from `region`.
pub(super) fn runs(text: &[u8], syntax: &Syntax, region: Span) -> Vec<Span> {
    let stride = region.len() / RUNS;
    let row_start = |at: usize, reach: usize| {
        syntax.row_start(text, Span::new(at, region.end().min(at + reach)))
    };
    let middle = row_start(region.start() + region.len() / 2, stride);
    let row_len = row_start(region.end().min(middle + 1), stride.min(1 << 18)) - middle;
    let len = (stride / 10).clamp(RUN_LENS[0], RUN_LENS[1]).max(LEAST_RUN_ROWS * row_len);
    let reach = (4 * row_len).max(2 << 10);
    if 2 * len > stride {
        let start = row_start(region.start(), reach);
        return vec![Span::new(
            if start < region.end() { start } else { region.start() },
            region.end(),
        )];
    }
    let run = |run: usize| {
        let start = row_start(region.start() + run * stride + stride / 4, reach.min(stride / 8));
        Span::new(start, row_start(start + len, reach.min(stride / 8)))
    };
    (0..RUNS).map(run).collect()
}

/// Runs of `values`, about `count` in all.
fn of_values(values: &[Span], count: usize) -> Vec<Span> {
    if values.len() <= 2 * count {
        return memory::copied(values);
    }
    let runs = values.chunks_exact(values.len() / RUNS).take(RUNS);
    memory::collect(runs.flat_map(|run| &run[..count / RUNS]).copied())
}

/// The keys for `spans`, with their rules: one region, or the values of an inner table. Also returns
/// the share of the sample that is in shapes.
pub(super) fn learn(
    lister: Lister,
    syntax: &mut Syntax,
    spans: &[Span],
    rows: Rows,
) -> (Keys, f32) {
    let Lister { engine, text, effort, depth, .. } = lister;
    // A group's entries are a table two levels down.
    let group_price = (depth < 3).then_some(effort.group_price);
    let sample =
        if rows == Rows::OneEach { of_values(spans, 384) } else { runs(text, syntax, spans[0]) };
    syntax.learn(engine, text, &sample);
    let mut keys = Keys::default();
    let (table, _) = Splitter::table(engine, text, syntax, &mut keys, &sample, rows);
    let len = |spans: &[Span]| spans.iter().map(|span| span.len()).sum::<usize>().max(1) as f32;
    let in_shapes =
        rules::learn(engine, &mut keys, text, &table, len(spans) / len(&sample), group_price);
    (keys, in_shapes as f32 / len(&sample))
}

/// Whether `values`, of `len` bytes in all, are smaller as a table of their parts than as text, or
/// than at the `rival` bits each.
pub(super) fn has_parts(
    lister: Lister,
    values: &[Span],
    len: usize,
    rival: Option<Bits>,
    nest: &mut dyn Nest,
) -> bool {
    const TRIED: usize = 384;
    let probes = memory::collect(values.iter().step_by(values.len().div_ceil(32)).copied());
    let bytes = lister.joined(probes.iter().copied(), None);
    let digits = bytes.iter().filter(|byte| byte.is_ascii_digit()).count();
    let marks = bytes.iter().filter(|&&byte| !byte.is_ascii_alphanumeric() && byte != b'.').count();
    let is_parts = matches!(lister.syntax, Syntax::Words(words) if words.is_fine());
    if is_parts
        || len < lister.effort.least_parted
        || 6 * digits < bytes.len()
        || 2 * marks < probes.len()
    {
        return false;
    }
    let tried = &values[values.len().saturating_sub(TRIED) / 2..][..values.len().min(TRIED)];
    let len = tried.iter().map(|value| value.len()).sum();
    let mut size = |write: &dyn Fn(&mut Draft) -> Result<(), Full>| {
        let mut estimator = Estimator { nest, size: 0 };
        let (body, allowance) = (Writer::new(&mut []), Allowance::new(1 << 20));
        let mut draft =
            Draft { head: Vec::new(), pool: Vec::new(), body, nest: &mut estimator, allowance };
        write(&mut draft).ok()?;
        let Draft { head, pool, .. } = draft;
        // What the head holds does not grow with the list.
        let fixed = head.len() * tried.len() / values.len();
        Some(fixed + estimator.size + estimator.nest.estimate(&pool, Content::Symbols).size)
    };
    let parted = size(&|draft| lister.inner_table(Syntax::parts(), tried, len, draft));
    let whole = match rival {
        Some(bits) => Some((bits * tried.len() as Bits / 8.0) as usize),
        None => size(&|draft| lister.text(tried, draft)).map(|text| text * 8 / 9),
    };
    parted.zip(whole).is_some_and(|(parted, whole)| parted < whole)
}

/// Adds up what streams would take, and writes nothing.
struct Estimator<'a> {
    nest: &'a mut dyn Nest,
    size: usize,
}

impl Nest for Estimator<'_> {
    fn estimate(&mut self, stream: &[u8], content: Content) -> crate::nest::Offer {
        self.nest.estimate(stream, content)
    }

    fn encode(&mut self, stream: &[u8], content: Content, _: &mut Writer) -> Result<(), Full> {
        self.size += self.nest.estimate(stream, content).size;
        Ok(())
    }
}
