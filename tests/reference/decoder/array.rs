//! Arrays: parts, and numbers split into byte planes.

use super::coverage::{Feature, meet, meet_if};
use super::input::{Input, require};
use super::{column, stream};

struct Header {
    w: usize,
    h: usize,
    is_big_endian: bool,
    fold: u8,
    lags: Vec<usize>,
    piece_size: usize,
    columns: usize,
    stored: usize,
}

pub fn decode(input: &mut Input, n: usize) -> Option<Vec<u8>> {
    if !input.rest().starts_with(&[0, 0x80]) {
        return whole(input, n);
    }
    input.bytes(2)?;
    let (mut decoded, mut parts) = (Vec::new(), 0);
    while decoded.len() < n {
        let v = input.varint_at_most(2 * (n - decoded.len()) + 1)?;
        parts += 1;
        require(v >= 2 && parts <= 4096)?;
        if v % 2 == 1 {
            meet(Feature::ArrayPart(input.rest().get(1)? >> 6));
        }
        let part = if v % 2 == 0 { stream::decode(input, v / 2, 0) } else { whole(input, v / 2) };
        meet_if(v % 2 == 0, Feature::StreamPart);
        decoded.extend(part?);
    }
    meet(Feature::ArrayParts);
    Some(decoded)
}

fn whole(input: &mut Input, n: usize) -> Option<Vec<u8>> {
    if input.rest().get(1)? >> 6 == 1 {
        return column::decode(input, n);
    }
    let header = Header::read(input)?;
    let after_head = n.checked_sub(header.h)?;
    let mut decoded = input.bytes(header.h)?.to_vec();
    let tail = input.bytes(after_head % header.w)?;
    let between = after_head - tail.len();
    for start in (0..between).step_by(header.piece_size) {
        let m = header.piece_size.min(between - start) / header.w;
        let planes = header.read_planes(input, m)?;
        decoded.extend(header.rebuild(&planes, m));
    }
    decoded.extend(tail);

    meet(Feature::ArrayFold(header.fold));
    meet_if(header.is_big_endian, Feature::ArrayBigEndian);
    meet_if(header.columns > 1, Feature::ArrayColumns);
    meet_if(header.lags.len() > 1, Feature::ArrayLags);
    meet_if(between > header.piece_size, Feature::ArrayPieces);
    meet_if(header.stored != 0, Feature::ArrayStoredPlane);
    Some(decoded)
}

impl Header {
    fn read(input: &mut Input) -> Option<Self> {
        let fields = input.number(4)? as usize;
        let bits = |first: usize, count: usize| (fields >> first) % (1 << count);
        let (w, h, d, extension) = (1 << bits(0, 2), bits(2, 3), bits(8, 3), bits(14, 2));
        let stored = bits(24, 8);
        require(h < w && d <= 4 && extension == 0 && stored >> w == 0)?;
        let lags: Vec<_> = (0..d).map(|_| input.varint_at_most(1 << 24)).collect::<Option<_>>()?;
        require(!lags.contains(&0))?;
        Some(Self {
            w,
            h,
            is_big_endian: bits(5, 1) == 1,
            fold: bits(6, 2) as u8,
            lags,
            piece_size: 1 << (16 + bits(11, 3)),
            columns: bits(16, 8) + 1,
            stored,
        })
    }

    fn read_planes(&self, input: &mut Input, m: usize) -> Option<Vec<Vec<u8>>> {
        let c = self.columns;
        let is_stored = |k: &usize| self.stored >> k & 1 == 1;
        let mut planes = vec![vec![0; m]; self.w];
        for k in (0..self.w).filter(is_stored) {
            planes[k].copy_from_slice(input.bytes(m)?);
        }
        for k in (0..self.w).filter(|k| !is_stored(k)) {
            for j in 0..c.min(m) {
                let column = stream::decode(input, (m - j).div_ceil(c), 0)?;
                for (row, byte) in column.into_iter().enumerate() {
                    planes[k][j + row * c] = byte;
                }
            }
        }
        Some(planes)
    }

    fn rebuild(&self, planes: &[Vec<u8>], m: usize) -> Vec<u8> {
        let y = |i: usize| (0..self.w).map(|k| u64::from(planes[k][i]) << (8 * k)).sum();
        let mut x: Vec<u64> = (0..m).map(|i| self.unfold(y(i))).collect();
        for &lag in &self.lags {
            for i in lag..m {
                x[i] = x[i].wrapping_add(x[i - lag]);
            }
        }
        let place = |k: usize| if self.is_big_endian { self.w - 1 - k } else { k };
        x.iter().flat_map(|x| (0..self.w).map(|k| x.to_le_bytes()[place(k)])).collect()
    }

    /// Bits from `8w` up are junk, but they never reach lower ones and are never written.
    fn unfold(&self, y: u64) -> u64 {
        match self.fold {
            0 => y,
            1 => y >> 1 | y << (8 * self.w - 1),
            2 if y & 1 == 0 => y >> 1,
            2 => !(y >> 1),
            _ => y.wrapping_sub(0x8080_8080_8080_8080),
        }
    }
}
