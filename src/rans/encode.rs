//! Chooses each segment's method and writes it.

use super::cost::{information, log2};
use super::histogram::Histogram;
use super::kernel::{self, NARROW_LANES, Stop};
use super::normalise::{SHORT, normalise};
use super::segment::{self, LANES, MAX_DEPTH, MAX_PAIRED, with_slack};
use super::split::first_segment;
use super::weights::Weights;
use crate::scratch::{Buffer, scratch};
use crate::simd::{ByteSet, Engine};
use crate::wire::{Full, Writer};

/// Writes streams. Once warm, it allocates nothing.
pub(crate) struct StreamEncoder {
    engine: Engine,
    /// Short segments get the lanes of ones so many times as long. That costs some bytes each, and
    /// pays where most of a decoder's time goes to many of them.
    pub haste: usize,
    /// Room for the inner streams of a segment, at each depth.
    buffers: [Buffer; MAX_DEPTH],
}

impl StreamEncoder {
    pub fn new(engine: Engine) -> Self {
        Self { engine, haste: 1, buffers: Default::default() }
    }

    /// Writes at most one byte more than `src` has. Less room than that may change the bytes.
    pub fn encode(&mut self, src: &[u8], out: &mut Writer) -> Result<(), Full> {
        stream(self.engine, self.haste, &mut self.buffers, src, out)
    }
}

fn stream(
    engine: Engine,
    haste: usize,
    buffers: &mut [Buffer],
    src: &[u8],
    out: &mut Writer,
) -> Result<(), Full> {
    if src.is_empty() {
        return Ok(());
    }
    if !buffers.is_empty()
        && out.attempt(src.len(), |out| segments(engine, haste, buffers, src, out))
    {
        return Ok(());
    }
    out.byte(segment::STORED)?;
    out.bytes(src)
}

fn segments(
    engine: Engine,
    haste: usize,
    buffers: &mut [Buffer],
    mut rest: &[u8],
    out: &mut Writer,
) -> Result<(), Full> {
    while !rest.is_empty() {
        let mut histogram = Histogram::EMPTY;
        let len = first_segment(engine, rest, &mut histogram);
        let (src, start) = (&rest[..len], out.len);
        rest = &rest[len..];
        out.byte(if rest.is_empty() { 0 } else { segment::HAS_LENGTH })?;
        if !rest.is_empty() {
            out.varint(len as u64)?;
        }
        let mut segment = Segment { engine, haste, buffers, src, tag: segment::STORED };
        if out.attempt(len - 1, |out| segment.code(&mut histogram, out).or(Err(Full))) {
            out.buffer[start] |= segment.tag;
        } else {
            out.bytes(src)?;
        }
    }
    Ok(())
}

struct Segment<'a> {
    engine: Engine,
    haste: usize,
    buffers: &'a mut [Buffer],
    src: &'a [u8],
    tag: u8,
}

impl Segment<'_> {
    /// Codes by a sample, and again by a full count if the sample misled.
    fn code(&mut self, histogram: &mut Histogram, out: &mut Writer) -> Result<(), Stop> {
        match self.code_by(histogram, out) {
            Err(Stop::Misled) => {
                out.len = 0;
                count_all(self.src, histogram);
                self.code_by(histogram, out)
            }
            outcome => outcome,
        }
    }

    fn code_by(&mut self, histogram: &Histogram, out: &mut Writer) -> Result<(), Stop> {
        let (len, total) = (self.src.len(), histogram.total as f32);
        let ((commonest, most), (bits, kinds)) = self.engine.vectorize(
            #[inline(always)]
            || (histogram.commonest(), information(&histogram.counts)),
        );
        if kinds == 1 && is_constant(self.src) {
            self.tag = segment::CONSTANT;
            return Ok(out.byte(commonest)?);
        }
        let share = most as f32 / total;
        if (share > 0.86 && len >= 4096) || (share > 0.95 && len >= 48) {
            return Ok(self.sparse(commonest, out)?);
        }
        let is_exact = histogram.total as usize == len;
        // A sample's own entropy is too low by this much.
        let bias = if is_exact { 0.0 } else { 0.72 * kinds as f32 };
        let entropy = (bits + bias) / total;
        let coded_len = entropy * len as f32 / 8.0;
        if pairs_pay(kinds as usize, entropy, len) {
            let paired = self.pairs(histogram.alphabet(&mut [0; 256]), out);
            // A stray byte does not spoil a table, which can give it an escape.
            if paired != Err(Stop::Misled) {
                return paired;
            }
        }
        if entropy > 7.93 || coded_len + 5.0 + 0.55 * kinds.min(96) as f32 >= len as f32 {
            return Err(Stop::Full);
        }
        let lanes = lanes_for(len, coded_len, self.haste);
        let weights = normalise(self.engine, histogram, len, false);
        let mut outcome = self.rans(&weights, lanes, out);
        // Backends may run out of room and meet a stray byte in either order, so both count alike.
        if outcome.is_err() && !is_exact && weights.weight[0] == 0 {
            out.len = 0;
            outcome = self.rans(&normalise(self.engine, histogram, len, true), lanes, out);
        }
        // Far from the forecast, the sample cannot have been typical.
        let allowed = coded_len * 1.10 + 0.02 * len as f32 + 256.0;
        if !is_exact && (outcome.is_err() || out.len as f32 > allowed) {
            return Err(Stop::Misled);
        }
        outcome
    }

    /// Codes on `LANES[place]` lanes.
    fn rans(&mut self, weights: &Weights, place: usize, out: &mut Writer) -> Result<(), Stop> {
        let Self { engine, src, .. } = *self;
        let (buffer, deeper) = self.buffers.split_first_mut().ok_or(Full)?;
        let table = &engine.vectorize(
            #[inline(always)]
            || weights.write(out).map(|()| weights.table()),
        )?;
        let (lanes, field) = (LANES[place], out.open_length(src.len())?);
        // A narrow body is written where it has its slack.
        let aside = if lanes > NARROW_LANES { 0 } else { src.len() + NARROW_LANES };
        let (aside, escapes) = with_slack(buffer, aside + src.len()).split_at_mut(aside);
        let (body, escapes) = (&mut Writer::new(aside), &mut Writer::new(escapes));
        if lanes > NARROW_LANES {
            kernel::encode(engine, table, lanes, src, out, escapes)?;
        } else {
            kernel::encode(engine, table, lanes, src, body, escapes)?;
            out.bytes(&body.buffer[..body.len])?;
        }
        out.close_length(field);
        self.tag = segment::RANS | (place as u8 + 1) << 4;
        if table.has_escape() {
            out.varint(escapes.len as u64)?;
            let deeper = if src.len() < SHORT && escapes.len < 256 { &mut [] } else { deeper };
            stream(self.engine, self.haste, deeper, &escapes.buffer[..escapes.len], out)?;
        }
        Ok(())
    }

    fn pairs(&mut self, alphabet: &[u8], out: &mut Writer) -> Result<(), Stop> {
        self.tag = segment::PAIRS | (alphabet.len() as u8 - 1) << 4;
        let (buffer, deeper) = self.buffers.split_first_mut().ok_or(Full)?;
        let len = self.src.len().div_ceil(2);
        let packed = scratch(buffer, len);
        kernel::pack_pairs(self.engine, &ByteSet::new(alphabet), self.src, packed)?;
        out.bytes(alphabet)?;
        Ok(stream(self.engine, self.haste, deeper, packed, out)?)
    }

    fn sparse(&mut self, common: u8, out: &mut Writer) -> Result<(), Full> {
        self.tag = segment::SPARSE;
        let (buffer, deeper) = self.buffers.split_first_mut().ok_or(Full)?;
        let bitmap_len = self.src.len().div_ceil(8);
        let (bitmap, others) =
            with_slack(buffer, bitmap_len + self.src.len()).split_at_mut(bitmap_len);
        let count = kernel::sift(self.engine, common, self.src, bitmap, others);
        out.byte(common)?;
        stream(self.engine, self.haste, deeper, bitmap, out)?;
        stream(self.engine, self.haste, deeper, &others[..count], out)
    }
}

// Segments nest, so whatever has large arrays stays out of their stack frames.
#[inline(never)]
fn count_all(src: &[u8], histogram: &mut Histogram) {
    histogram.resample(src, src.len(), 0);
}

fn is_constant(bytes: &[u8]) -> bool {
    bytes[1..] == bytes[..bytes.len() - 1]
}

/// Pairing halves the symbols to code and the rounding loss, but squares the table.
fn pairs_pay(kinds: usize, entropy: f32, len: usize) -> bool {
    let is_full_width = entropy + 0.004 + 96.0 / len as f32 > log2(kinds as f32).ceil();
    let packs_tight = is_full_width && matches!(kinds, 2 | 4 | MAX_PAIRED) && len >= 4 * kinds;
    packs_tight || ((2..=8).contains(&kinds) && len >= 256 * kinds * kinds)
}

/// The place in [`LANES`] for a segment. A lane costs over half a byte and a row takes the same
/// time whatever its width, so lanes are best in proportion to the root of the length.
fn lanes_for(len: usize, coded_len: f32, haste: usize) -> usize {
    // Two bytes of little entropy do not fill a first state, which makes a lane dearer.
    let lane_bits = (12.3 - 16.0 * coded_len / len as f32).max(4.5);
    let wanted = match (coded_len * 4.5 / lane_bits) as usize {
        short @ ..4000 => (haste * short / 2).isqrt().min(NARROW_LANES),
        4000..20_000 => 64,
        20_000..128_000 => 128,
        128_000..480_000 => 256,
        _ => 512,
    };
    LANES.partition_point(|&lanes| lanes <= wanted.min(len / 2)).max(1) - 1
}
