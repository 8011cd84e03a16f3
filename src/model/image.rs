//! Bilevel images, predicted from neighbouring pixels.

use super::{KT_ALPHA, Predictor, check};
use crate::{Error, Result, floats};

const MAX_WIDTH: usize = 1 << 20;

/// Pixels that come earlier in raster order, nearest first, as (right, down).
#[rustfmt::skip]
const NEAREST: [(i8, i8); 24] = [
    (-1, 0), (0, -1), (-1, -1), (1, -1), (-2, 0), (0, -2), (-2, -1), (2, -1),
    (-1, -2), (1, -2), (-2, -2), (2, -2), (-3, 0), (0, -3), (-3, -1), (3, -1),
    (-1, -3), (1, -3), (-3, -2), (3, -2), (-2, -3), (2, -3), (-4, 0), (0, -4),
];

/// Add-alpha counts for each pattern of already coded neighbours in a bilevel image.
///
/// The symbols are the pixels, 0 or 1, row by row. Pixels outside the image are 0.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ImageContext {
    width: usize,
    template: Vec<Neighbour>,
    alpha: f64,
    /// Indexed by pattern, in which neighbour `i` is bit `i`.
    counts: Vec<[u32; 2]>,
    /// A ring of the latest pixels. Its length is a power of two.
    recent: Vec<u8>,
    position: usize,
    column: usize,
    /// The pattern around the next pixel.
    pattern: usize,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
struct Neighbour {
    right: isize,
    /// How many pixels earlier it comes.
    distance: usize,
}

impl ImageContext {
    /// Contexts of the `neighbours` nearest earlier pixels, at most 24. A row has 1 to 2^20 pixels.
    pub fn new(width: usize, neighbours: usize) -> Result<Self> {
        check::at_most("number of neighbours", neighbours, NEAREST.len())?;
        Self::from_template(width, &NEAREST[..neighbours])
    }

    /// Contexts of up to 24 pixels at the offsets (right, down), the most useful first. Each must
    /// come earlier in raster order: (-1, 0) is the pixel to the left and (0, -1) the one above.
    pub fn from_template(width: usize, offsets: &[(i8, i8)]) -> Result<Self> {
        check::at_most("number of neighbours", offsets.len(), NEAREST.len())?;
        if check::at_most("image width", width, MAX_WIDTH)? == 0 {
            return Err(Error::InvalidArgument("the image has no columns".into()));
        }
        let neighbour = |&(right, down): &(i8, i8)| {
            if (down, right) >= (0, 0) {
                let why = format!("the neighbour ({right}, {down}) is not yet coded");
                return Err(Error::InvalidArgument(why));
            }
            let (right, down) = (isize::from(right), isize::from(down));
            Ok(Neighbour { right, distance: (down * width as isize + right).unsigned_abs() })
        };
        let template: Vec<_> = offsets.iter().map(neighbour).collect::<Result<_>>()?;
        let reach = template.iter().map(|neighbour| neighbour.distance).max().unwrap_or(0);
        Ok(Self {
            width,
            alpha: KT_ALPHA,
            counts: vec![[0; 2]; 1 << template.len()],
            template,
            recent: vec![0; reach.next_power_of_two()],
            position: 0,
            column: 0,
            pattern: 0,
        })
    }

    /// Sets the pseudo-count of both colours in every context; the default is 1/2.
    pub fn with_alpha(self, alpha: f64) -> Result<Self> {
        Ok(Self { alpha: check::alpha(alpha)?, ..self })
    }

    /// Bounds the memory for counts, 8 bytes a pattern, by dropping the last neighbours.
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: usize) -> Self {
        while self.memory_used() > bytes && self.template.pop().is_some() {
            self.counts.truncate(1 << self.template.len());
        }
        self.counts.shrink_to_fit();
        self.pattern &= self.counts.len() - 1;
        self
    }

    /// The bytes allocated for counts.
    pub fn memory_used(&self) -> usize {
        size_of_val(self.counts.as_slice())
    }

    fn estimated(&self, pixel: usize) -> f64 {
        let counts = self.counts[self.pattern].map(f64::from);
        (counts[pixel] + self.alpha) / (counts[0] + counts[1] + 2.0 * self.alpha)
    }

    fn advance(&mut self, pixel: usize) {
        let mask = self.recent.len() - 1;
        self.recent[self.position] = pixel as u8;
        self.position = (self.position + 1) & mask;
        self.column = if self.column + 1 == self.width { 0 } else { self.column + 1 };
        self.pattern = self.template.iter().rev().fold(0, |pattern, neighbour| {
            let inside = self.column.wrapping_add_signed(neighbour.right) < self.width;
            let pixel = self.recent[self.position.wrapping_sub(neighbour.distance) & mask];
            pattern << 1 | usize::from(pixel & u8::from(inside))
        });
    }
}

impl Predictor for ImageContext {
    fn alphabet_size(&self) -> usize {
        2
    }

    fn predict(&self, probabilities: &mut [f64]) {
        floats::standard(|| {
            probabilities.copy_from_slice(&[self.estimated(0), self.estimated(1)]);
        })
    }

    fn update(&mut self, pixel: usize) -> Result<f64> {
        check::symbol(pixel, 2)?;
        let probability = self.estimated(pixel);
        let counts = &mut self.counts[self.pattern];
        if counts[pixel] == u32::MAX {
            *counts = counts.map(|count| count.div_ceil(2));
        }
        counts[pixel] += 1;
        self.advance(pixel);
        Ok(probability)
    }

    fn set_history(&mut self, history: &[usize]) -> Result<()> {
        check::symbols(history, 2)?;
        self.recent.fill(0);
        (self.position, self.column, self.pattern) = (0, 0, 0);
        history.iter().for_each(|&pixel| self.advance(pixel));
        Ok(())
    }
}
