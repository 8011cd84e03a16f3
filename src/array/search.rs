//! Choosing a chunk's layout: a greedy search, each step judged on a sample.

use super::hint::{MAX_DIFFERENCES, Named};
use super::layout::{Fold, Lags, Layout};
use super::period::{MAX_PERIOD, row};
use super::sample::{Estimate, Sampler};
use crate::simd::Engine;

/// A layout replaces an earlier, simpler one only by saving this part of it: less is the sample's
/// luck.
const LUCK: usize = 256;
/// The part that a layout must save to be worth being slower.
const SLOWER: usize = 64;

/// The layout that suits `src`, unless plain order-0 coding would do about as well.
// Out of line, so that only one sampler is on the stack at a time.
#[inline(never)]
pub(super) fn unaided(engine: Engine, src: &[u8], period: usize) -> Option<Estimate> {
    let mut search = Search::new(engine, src, period);
    let width = 1 << period.trailing_zeros().min(3);
    let natural = Layout::plain(width, period / width);
    let widest = search.align(natural, &[false, true]);

    // Without differences a wide number stands in well for several narrow ones. Floats' magnitudes
    // show where their top bytes are, but not on which side the rest lies.
    search.consider(Layout { fold: Fold::Float, ..natural }, LUCK);
    for layout in [widest, mirrored(widest)] {
        if layout != natural && width > 1 {
            search.consider(Layout { fold: Fold::Float, ..layout }, LUCK);
        }
    }
    search.consider(Layout { fold: Fold::Bias, ..widest }, LUCK);
    search.consider(natural, LUCK);

    let mut smoothest = widest;
    for width in [4, 2, 1].into_iter().filter(|&narrower| narrower < width) {
        let layout = search.align(Layout::plain(width, period / width), &[false, true]);
        smoothest = search.smoother(smoothest, layout);
    }
    smoothest = search.true_channels(smoothest);
    let differenced = search.consider(with_lag(smoothest, smoothest.columns), SLOWER);
    if differenced && smoothest.width != width {
        search.consider(with_lag(widest, widest.columns), SLOWER);
    }
    search.consider_other_alignments();
    // Most chunks with a period by accident, such as programs and JSON, end here.
    let order0 = search.order0_len();
    if search.best?.len > order0 + order0 / 16 {
        return None;
    }
    search.consider_more_lags(true);
    if search.best?.layout.lags.len() > 1 {
        search.consider_other_alignments();
    }

    // A clear gain needs no second look, and a hopeless search none either.
    let rough = search.best?.len;
    if rough > order0 {
        return None;
    }
    let estimate = search.finish(true)?;
    let order0 = if rough < order0 - order0 / 8 { order0 } else { search.order0_len() };
    (estimate.len < order0 - order0 / 32).then_some(estimate)
}

#[inline(never)]
pub(super) fn aided(
    engine: Engine,
    src: &[u8],
    period: Option<usize>,
    named: Named,
) -> Option<Estimate> {
    let width = named.element.width();
    if src.len() < 2 * width {
        return None;
    }
    let stated = named.channels.map(usize::from).or(named.row.map(|_| 1));
    let channels = stated.unwrap_or_else(|| {
        let period = period.filter(|period| period.is_multiple_of(width));
        period.map_or(1, |period| period / width)
    });
    let mut search = Search::new(engine, src, channels * width);
    let natural = Layout { big_endian: named.big_endian, ..Layout::plain(width, channels) };
    let mut aligned = match named.offset {
        // Chunk sizes are multiples of every width, so each chunk has the same head.
        Some(offset) => Layout { head: (offset % width as u64) as usize, ..natural },
        None => search.align(natural, &[named.big_endian]),
    };
    if stated.is_none() {
        aligned = search.true_channels(aligned);
    }
    let mut layout = aligned;
    if let Some(points) = named.row {
        layout = with_lag(layout, usize::from(points) * layout.columns);
    }
    for _ in 0..named.delta.unwrap_or(0) {
        layout = with_lag(layout, layout.columns);
    }
    for fold in [Fold::Float, Fold::Bias, Fold::None] {
        search.consider(Layout { fold, ..layout }, LUCK);
    }
    if named.delta.is_none() {
        search.consider(with_lag(layout, layout.columns), SLOWER);
        search.consider_more_lags(named.row.is_none());
    }
    search.finish(named.delta.is_none())
}

/// The layout of the other byte order whose top bytes are in the same places.
fn mirrored(layout: Layout) -> Layout {
    let step = if layout.big_endian { 1 } else { layout.width - 1 };
    Layout { head: (layout.head + step) % layout.width, big_endian: !layout.big_endian, ..layout }
}

fn with_lag(layout: Layout, lag: usize) -> Layout {
    Layout { lags: layout.lags.and(lag), fold: Fold::Bias, ..layout }
}

/// Makes pieces as small as they can be while each stream still repays its table and lanes.
fn sized(layout: Layout) -> Layout {
    let piece_log = (17 + layout.stride().ilog2() as u8).clamp(19, 20);
    Layout { piece_log, ..layout }
}

/// Until [`Search::finish`], every layout considered has one column for each channel.
struct Search<'a> {
    sampler: Sampler<'a>,
    best: Option<Estimate>,
}

impl<'a> Search<'a> {
    #[inline(always)]
    fn new(engine: Engine, src: &'a [u8], period: usize) -> Self {
        // A dozen layouts are tried, which on a short chunk must not take longer than coding it.
        let size = (256 * period).max(2048).min((src.len() / 8).max(64 * period).max(512));
        Self { sampler: Sampler::new(engine, src, size), best: None }
    }

    /// Keeps `layout` if it saves one part in `margin`, and says whether it did.
    fn consider(&mut self, layout: Layout, margin: usize) -> bool {
        let estimate = self.sampler.estimate(sized(layout));
        let wins = self.best.is_none_or(|best| estimate.len < best.len - best.len / margin);
        if wins {
            self.best = Some(estimate);
        }
        wins
    }

    fn order0_len(&mut self) -> usize {
        self.sampler.estimate(sized(Layout::plain(1, 1))).len
    }

    /// `layout` with the head and byte order that make its differences smallest.
    fn align(&self, layout: Layout, byte_orders: &[bool]) -> Layout {
        let candidates = byte_orders.iter().flat_map(|&big_endian| {
            (0..layout.width).map(move |head| Layout { head, big_endian, ..layout })
        });
        // The first of equals wins: no head, little-endian.
        candidates.min_by_key(|&layout| self.sampler.magnitude(layout)).unwrap_or(layout)
    }

    /// `rival` if its differences are clearly smaller, or else `layout`.
    fn smoother(&self, layout: Layout, rival: Layout) -> Layout {
        let magnitude = self.sampler.magnitude(layout);
        if self.sampler.magnitude(rival) < magnitude - magnitude / 16 { rival } else { layout }
    }

    /// Channels that resemble each other hide their number behind a divisor of it.
    fn true_channels(&self, layout: Layout) -> Layout {
        let rivals = (2..=4).map(|factor| Layout { columns: factor * layout.columns, ..layout });
        let rivals = rivals.filter(|rival| rival.stride() <= MAX_PERIOD);
        rivals.fold(layout, |best, rival| self.smoother(best, rival))
    }

    /// Large differences hide the alignment from [`Search::align`], but not from their entropy.
    fn consider_other_alignments(&mut self) {
        let Some(layout) = self.differenced() else { return };
        let natural = Layout { head: 0, big_endian: false, ..layout };
        for rival in [natural, mirrored(layout)] {
            if layout.width > 1 && rival != layout {
                self.consider(rival, LUCK);
            }
        }
    }

    /// The best layout so far, if it takes differences.
    fn differenced(&self) -> Option<Layout> {
        self.best.map(|best| best.layout).filter(|layout| !layout.lags.is_empty())
    }

    /// Where one difference pays, more may: of higher order, or between the rows of an image.
    fn consider_more_lags(&mut self, find_rows: bool) {
        let Some(first) = self.differenced() else { return };
        let mut layout = first;
        while layout.lags.len() < MAX_DIFFERENCES {
            layout = with_lag(layout, layout.columns);
            if !self.consider(layout, SLOWER) {
                break;
            }
        }
        let Sampler { engine, src, .. } = self.sampler;
        if find_rows && let Some(points) = row(engine, src, first.stride()) {
            let lag = points * first.columns;
            self.consider(with_lag(Layout { lags: Lags::default(), ..first }, lag), SLOWER);
            self.consider(with_lag(first, lag), SLOWER);
        }
    }

    /// Settles the close calls, and which planes are noise, on a larger sample.
    fn finish(&mut self, may_add_lags: bool) -> Option<Estimate> {
        let Estimate { layout, len: rough } = self.best.take()?;
        self.sampler.size *= 4;
        self.consider(Layout { columns: 1, ..layout }, LUCK);
        if layout.columns > 1 {
            self.consider(layout, SLOWER);
        }
        // Where the small sample saw far too little, it could not judge a further difference.
        if self.best?.len > 2 * rough && may_add_lags && layout.lags.len() < MAX_DIFFERENCES {
            self.consider(with_lag(layout, layout.columns), SLOWER);
        }
        if layout.fold == Fold::Bias {
            self.consider(Layout { fold: Fold::Zigzag, ..self.best?.layout }, usize::MAX);
        }
        self.best
    }
}
