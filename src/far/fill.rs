//! Subtracts the base from what pairs and copies have left, where that pays: small tensors, and
//! numbers too smooth for signatures.

use std::ops::Range;

use super::course::Prober;
use super::probe::{Changes, Grid, PROBE, subtracting_pays};
use super::source::{Span, append};

/// Bytes are judged this many at a time, by one probe.
const PIECE: usize = 16 << 10;
/// Fewer bytes cannot be judged.
const LEAST: usize = 128;
/// By how many bits a byte the base must be nearer than the word before.
const MARGIN: f32 = 0.5;

/// Adds the parts of `gap` that gain at one of the `shifts` to `spans`, which end before it.
pub(super) fn fill(prober: &Prober, gap: Range<usize>, shifts: [i64; 3], spans: &mut Vec<Span>) {
    let (engine, mut theirs) = (prober.desk.engine, [0; PROBE]);
    // The last piece's grid is kept while it suits, so that spans join.
    let mut last = None::<Grid>;
    for start in gap.clone().step_by(PIECE).take_while(|start| gap.end - start >= LEAST) {
        let end = gap.end.min(start + PIECE);
        let len = PROBE.min(end - start) / 8 * 8;
        let at = start + (end - start - len) / 16 * 8;
        let (ours, theirs) = (&prober.src[at..][..len], &mut theirs[..len]);
        let alone = Changes::between(engine, ours, &ours[8..]).mean();
        let distinct = (0..shifts.len()).filter(|&it| !shifts[..it].contains(&shifts[it]));
        let found = distinct.map(|it| shifts[it]).find_map(|shift| {
            prober.read(at, shift, theirs)?;
            let changes = Changes::between(engine, ours, theirs);
            (changes.mean() + MARGIN < alone).then_some(())?;
            let grid = last.filter(|&grid| changes.suit(grid)).unwrap_or_else(|| changes.grid());
            let pays =
                subtracting_pays(engine, &ours[grid.phase..], &theirs[grid.phase..], grid.width);
            pays.then_some((shift, grid))
        });
        last = found.map(|found| found.1);
        let Some((shift, Grid { width, phase })) = found else { continue };
        // A number that straddles two pieces goes with the first.
        let taken = spans.last().map_or(0, |last| last.bytes.end);
        let room = Span::around(prober.base, at, shift, &(start.max(taken)..gap.end)).bytes;
        let start = room.start + (at + phase + 8 - room.start) % width;
        let len = (end - start).next_multiple_of(width).min((room.end - start) / width * width);
        append(spans, Span { bytes: start..start + len, shift, width });
    }
}
