//! Picks the method for one part: byte planes, columns or neither.

use super::column::{Column, Shape};
use super::hint::Named;
use super::layout::Layout;
use super::period::float_tops;
use super::search;
use crate::rans;
use crate::simd::Engine;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    /// Not numbers: one order-0 stream.
    Bytes,
    Planes(Layout),
    Columns(Column),
}

/// A method, and the bytes that it is expected to take.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub method: Method,
    pub len: usize,
}

/// The method that suits `src`, whose period is `period`. There is none where plain order-0 coding
/// would do about as well, unless `named` dictates one. Also returns whether `named` changed it.
pub(super) fn choose(
    engine: Engine,
    src: &[u8],
    period: Option<usize>,
    named: Option<Named>,
) -> (Option<Choice>, bool) {
    let mut contest = Contest { engine, src, best: None, order0_len: None };
    if let Some(period) = period.filter(|_| !named.is_some_and(Named::dictates)) {
        contest.unaided(period);
    }
    let unaided = contest.best.map(|best| best.method);
    if let Some(named) = named {
        contest.aided(period, named);
    }
    (contest.best, contest.best.map(|best| best.method) != unaided)
}

struct Contest<'a> {
    engine: Engine,
    src: &'a [u8],
    best: Option<Choice>,
    order0_len: Option<usize>,
}

impl Contest<'_> {
    fn unaided(&mut self, period: usize) {
        let natural =
            Shape { width: 1 << period.trailing_zeros().min(3), head: 0, big_endian: false };
        let (floats, is_single) = (float_tops(self.engine, self.src), period == natural.width);
        let mut column = is_single.then(|| self.column(natural, period)).flatten();
        if let Some((column, len)) =
            column.filter(|(column, _)| period == 8 && column.is_convincing)
        {
            return self.best = Some(Choice { method: Method::Columns(column), len });
        }
        let planes = search::unaided(self.engine, self.src, period);
        self.best =
            planes.map(|planes| Choice { method: Method::Planes(planes.layout), len: planes.len });
        // Records in which planes find nothing are more likely lines of text.
        if !is_single && (planes.is_some() || floats.is_some()) {
            column = self.column(natural, period);
        }
        self.enter(column);

        let rivals = match floats {
            Some((width, top)) => [
                Some(Shape { width, head: (top + 1) % width, big_endian: false }),
                Some(Shape { width, head: top, big_endian: true }),
            ],
            None => [planes.map(|planes| planes.layout.shape()), None],
        };
        for shape in rivals.into_iter().flatten() {
            if shape != natural && period.is_multiple_of(shape.width) {
                let column = self.column(shape, period);
                self.enter(column);
            }
        }
    }

    fn aided(&mut self, period: Option<usize>, named: Named) {
        let width = named.element.width();
        let head = named.offset.map_or(0, |offset| (offset % width as u64) as usize);
        let shape = Shape { width, head, big_endian: named.big_endian };
        let found = self.best.and_then(|best| match best.method {
            Method::Bytes => None,
            Method::Planes(layout) => Some(layout.shape()),
            Method::Columns(column) => Some(column.shape),
        });
        let stride = named.channels.map(|channels| width * usize::from(channels));
        if found == Some(shape) && (stride.is_none() || stride == period) {
            return;
        }
        if let Some(planes) = search::aided(self.engine, self.src, period, named)
            && (named.dictates() || self.is_beaten_by(planes.len, 32))
        {
            self.best = Some(Choice { method: Method::Planes(planes.layout), len: planes.len });
        }
        if !named.dictates() {
            let stride = stride.or(period.filter(|period| period.is_multiple_of(width)));
            let column = self.column(shape, stride.unwrap_or(width));
            self.enter(column);
        }
    }

    /// The better of one channel, and as many as `stride` holds.
    fn column(&self, shape: Shape, stride: usize) -> Option<(Column, usize)> {
        if shape.width < 8 && !Column::is_promising(self.engine, self.src, shape) {
            return None;
        }
        let single = Column::guess(self.engine, self.src, shape, 1)?;
        let channels = Some(stride / shape.width).filter(|&channels| channels > 1);
        let several =
            channels.and_then(|channels| Column::guess(self.engine, self.src, shape, channels));
        Some(several.filter(|several| several.1 < single.1 - single.1 / 32).unwrap_or(single))
    }

    fn enter(&mut self, column: Option<(Column, usize)>) {
        let Some((column, len)) = column else { return };
        // Columns work on 64 bits whatever the width, which makes them slower on narrow numbers.
        let is_fast = column.shape.width == 8
            && matches!(self.best, Some(Choice { method: Method::Planes(_), .. }));
        if self.is_beaten_by(len, if is_fast { usize::MAX } else { 32 }) {
            self.best = Some(Choice { method: Method::Columns(column), len });
        }
    }

    /// Whether `len` saves one part in `margin` of the best so far, or else of order-0 coding.
    fn is_beaten_by(&mut self, len: usize, margin: usize) -> bool {
        let order0_len = || rans::estimate(self.engine, self.src);
        let to_beat = match self.best {
            Some(best) => best.len,
            None => *self.order0_len.get_or_insert_with(order0_len),
        };
        len < to_beat - to_beat / margin
    }
}
