//! Follows like numbers along one shift with probes, and finds their ends to the word.

use std::ops::Range;

use super::probe::{
    Changes, Grid, Lanes, PROBE, WORDS, changed_words, floats, magnitude, subtracting_pays,
};
use super::sketch::Desk;
use super::source::{Source, Span};

/// Distances of lanes. Unrelated numbers come as near as `RELATED` once in a thousand probes, and
/// no better shift than an `EXCELLENT` one is sought.
const RELATED: u32 = 38;
pub(super) const EXCELLENT: u32 = 6;
/// Probes lie up to twice this far apart.
pub(super) const STRIDE: usize = 64 << 10;

/// A probe of the chunk.
pub(super) struct Look<'a> {
    pub at: usize,
    bytes: &'a [u8; PROBE],
    lanes: Lanes,
    pub floats: Option<Grid>,
}

/// A probe beside the base.
#[derive(Clone, Copy)]
pub(super) struct Likeness {
    pub shift: i64,
    pub distance: u32,
    changed: u32,
    changes: Changes,
}

/// What a stretch must keep to.
#[derive(Clone, Copy)]
pub(super) struct Course {
    pub shift: i64,
    /// With its phase counted from the chunk's start.
    grid: Grid,
    pub distance: u32,
}

pub(super) struct Prober<'a> {
    pub src: &'a [u8],
    pub base: &'a dyn Source,
    pub desk: &'a mut Desk,
}

impl<'a> Prober<'a> {
    pub fn look(&mut self, at: usize) -> Option<Look<'a>> {
        let bytes = self.src.get(at..)?.first_chunk()?;
        let lanes = Lanes::of(self.desk, bytes);
        Some(Look { at, bytes, lanes, floats: floats(self.desk.engine, bytes) })
    }

    /// Fills `theirs` with the counterparts of the bytes from `at` on, if the base has them all.
    pub fn read(&self, at: usize, shift: i64, theirs: &mut [u8]) -> Option<()> {
        let bytes = at..at + theirs.len();
        let span = Span::around(self.base, at, shift, &bytes);
        (span.bytes == bytes).then(|| self.base.read(span.origin(at), theirs).ok())?
    }

    pub fn compare(&mut self, look: &Look, shift: i64) -> Option<Likeness> {
        let mut theirs = [0; PROBE];
        self.read(look.at, shift, &mut theirs)?;
        let changed = changed_words(look.bytes, &theirs);
        let mut lanes = || Lanes::of(self.desk, &theirs);
        let distance = if changed == 0 { 0 } else { look.lanes.distance(&lanes()) };
        let changes = || Changes::between(self.desk.engine, look.bytes, &theirs);
        (distance <= RELATED).then(|| Likeness { shift, distance, changed, changes: changes() })
    }

    /// `None` for bytes that are better left to copies with fixes.
    pub fn course(&mut self, look: &Look, likeness: Likeness) -> Option<Course> {
        let Likeness { shift, distance, changed, changes } = likeness;
        if look.floats.is_none() && changed < WORDS * 3 / 4 {
            return None;
        }
        let Grid { width, phase } = look.floats.unwrap_or_else(|| changes.grid());
        let (start, mut theirs) = (look.at + phase, [0; PROBE - 8]);
        self.read(start, shift, &mut theirs)?;
        let pays = changed < WORDS / 2
            || subtracting_pays(
                self.desk.engine,
                &look.bytes[phase..][..PROBE - 8],
                &theirs,
                width,
            );
        pays.then_some(Course { shift, grid: Grid { width, phase: start % width }, distance })
    }

    fn keeps(&mut self, course: &mut Course, at: usize) -> Option<()> {
        let look = self.look(at)?;
        let Likeness { distance, changed, changes, .. } = self.compare(&look, course.shift)?;
        if changed == 0 {
            return Some(());
        }
        let Grid { width, phase } = course.grid;
        let grid = Grid { width, phase: (phase + width - at % width) % width };
        let is_kept =
            look.floats.map_or(changed >= WORDS / 2 && changes.suit(grid), |it| it == grid);
        // Rows of a matrix resemble each other, so a wrong shift may still be a related one.
        let is_near = distance <= 2 * course.distance + 2 * EXCELLENT;
        (is_kept && is_near).then(|| course.distance = (course.distance + distance).div_ceil(2))
    }

    /// The numbers around the probe at `at` that keep the course, from `floor` on.
    pub fn follow(&mut self, course: Course, at: usize, floor: usize) -> Span {
        let whole = Span::around(self.base, at, course.shift, &(floor..self.src.len())).bytes;
        let first = self.last_probe(course, at, whole.start);
        let last = self.last_probe(course, at, whole.end - PROBE);
        let mut bytes = whole.clone();
        if first > whole.start || self.is_sharp(course, first, true) {
            let doubtful = first.saturating_sub(PROBE).max(whole.start)..first + PROBE;
            bytes.start = self.edge(course.shift, doubtful).unwrap_or(first);
        }
        if last + PROBE < whole.end || self.is_sharp(course, last, false) {
            let doubtful = last..whole.end.min(last + 2 * PROBE);
            bytes.end = self.edge(course.shift, doubtful).unwrap_or(last + PROBE);
        }
        let Grid { width, phase } = course.grid;
        let start = bytes.start + (phase + width - bytes.start % width) % width;
        let len = bytes.end.saturating_sub(start) / width * width;
        Span { bytes: start..start + len, shift: course.shift, width }
    }

    /// The place nearest to `limit` up to which probes keep the course, starting from `at`.
    fn last_probe(&mut self, mut course: Course, mut at: usize, limit: usize) -> usize {
        let (origin, mut step, mut is_closing) = (at, PROBE, false);
        while at != limit && step >= PROBE / 2 {
            step = step.min(at.abs_diff(limit));
            let next = if limit > at { at + step } else { at - step };
            match self.keeps(&mut course, next) {
                Some(()) => at = next,
                None => is_closing = true,
            }
            step = if is_closing {
                step / 2
            } else {
                (2 * at.abs_diff(origin)).clamp(PROBE, 2 * STRIDE)
            };
        }
        at
    }

    /// Whether the outer end of the probe at `at` has changed far more than the rest.
    fn is_sharp(&self, course: Course, at: usize, is_first: bool) -> bool {
        const END: usize = 128;
        let (ours, mut theirs) = (&self.src[at..][..PROBE], [0; PROBE]);
        let (outer, inner) = if is_first { (0, PROBE / 2) } else { (PROBE - END, 0) };
        self.read(at, course.shift, &mut theirs).is_some() && {
            let mean = |at, len| {
                Changes::between(self.desk.engine, &ours[at..][..len], &theirs[at..]).mean()
            };
            mean(outer, END) > mean(inner, PROBE / 2) + 1.0
        }
    }

    /// The place in `bytes` that best divides them by how much they have changed.
    fn edge(&self, shift: i64, bytes: Range<usize>) -> Option<usize> {
        let mut changes = [0; 2 * PROBE];
        let changes = &mut changes[..bytes.len()];
        self.read(bytes.start, shift, changes)?;
        changes
            .iter_mut()
            .zip(&self.src[bytes.clone()])
            .for_each(|(to, &b)| *to = magnitude(*to, b));
        let words = changes.as_chunks::<8>().0;
        let sum = |word: &[u8; 8]| word.iter().map(|&it| i32::from(it)).sum::<i32>();
        let (total, mut excess, mut best) = (words.iter().map(sum).sum::<i32>(), 0, (0, None));
        for (number, word) in words.iter().enumerate() {
            excess += sum(word) * words.len() as i32 - total;
            if excess.abs() > best.0 {
                best = (excess.abs(), Some(bytes.start + 8 * number + 8));
            }
        }
        best.1
    }
}
