//! Columns: numbers coded by nested steps.

use super::coverage::{Feature, meet, meet_if};
use super::input::{Input, require};
use super::stream;

pub fn decode(input: &mut Input, n: usize) -> Option<Vec<u8>> {
    let first = usize::from(input.byte()?);
    let (w, h, is_big_endian) = (1 << (first % 4), first / 4 % 8, first / 32 == 1);
    require(input.byte()? == 0x40 && first < 64 && h < w && h <= n)?;
    let mut decoded = input.bytes(h)?.to_vec();
    let tail = input.bytes((n - h) % w)?;
    let numbers = (n - h) / w;
    for start in (0..numbers).step_by(1 << 17) {
        for x in column(input, (numbers - start).min(1 << 17), 0, &mut 0)? {
            let place = |k: usize| if is_big_endian { w - 1 - k } else { k };
            decoded.extend((0..w).map(|k| x.to_le_bytes()[place(k)]));
        }
    }
    decoded.extend(tail);
    meet(Feature::ColumnWidth(w));
    meet_if(is_big_endian, Feature::ColumnBigEndian);
    meet_if(h > 0 && !tail.is_empty(), Feature::ColumnRaggedEnds);
    meet_if(numbers > 1 << 17, Feature::ColumnPieces);
    Some(decoded)
}

fn signed(input: &mut Input) -> Option<u64> {
    let v = input.varint()?;
    Some(if v % 2 == 0 { v / 2 } else { !(v / 2) })
}

/// The marks, and how many are set.
fn marks(input: &mut Input, m: usize) -> Option<(Vec<bool>, usize)> {
    let bytes = stream::decode(input, m.div_ceil(8), 0)?;
    let mut bits: Vec<_> = (0..8 * bytes.len()).map(|i| bytes[i / 8] >> (i % 8) & 1 == 1).collect();
    require(!bits.split_off(m).contains(&true))?;
    let set = bits.iter().filter(|&&bit| bit).count();
    Some((bits, set))
}

fn column(input: &mut Input, m: usize, depth: usize, count: &mut usize) -> Option<Vec<u64>> {
    if m == 0 {
        return Some(Vec::new());
    }
    *count += 1;
    require(depth < 12 && *count <= 128)?;
    let mut inner = |input: &mut Input, m| column(input, m, depth + 1, count);
    let each = |y: Vec<u64>, x: &dyn Fn(u64) -> u64| y.into_iter().map(x).collect();
    let step = input.byte()?;
    let x = match step {
        0 => {
            let (p, base) = (usize::from(input.byte()?), signed(input)?);
            require(p <= 8)?;
            meet(Feature::ColumnPlanes(p));
            let planes: Vec<_> =
                (0..p).map(|_| stream::decode(input, m, 0)).collect::<Option<_>>()?;
            let sum = |i: usize| (0..p).map(|k| u64::from(planes[k][i]) << (8 * k)).sum();
            let mut x: Vec<_> = (0..m).map(|i| base.wrapping_add(sum(i))).collect();
            if (1..=7).contains(&p) {
                let escapes: Vec<_> = (0..m).filter(|&i| planes[p - 1][i] == 255).collect();
                meet_if(!escapes.is_empty(), Feature::ColumnEscapes);
                for (&i, e) in escapes.iter().zip(inner(input, escapes.len())?) {
                    meet_if(e >> 63 == 1, Feature::ColumnEscapesBelow);
                    let e = if e >> 63 == 1 { e.wrapping_sub(255) } else { e };
                    x[i] = x[i].wrapping_add(e << (8 * (p - 1)));
                }
            }
            x
        }
        1 => {
            let lag = usize::from(input.byte()?) + 1;
            meet_if(lag > 1, Feature::ColumnChannels);
            let mut x: Vec<_> = (0..lag).map(|_| signed(input)).collect::<Option<_>>()?;
            for y in inner(input, m)? {
                x.push(x[x.len() - lag].wrapping_add(y));
            }
            x.split_off(lag)
        }
        2 => {
            let slope = signed(input)?;
            (0..)
                .zip(inner(input, m)?)
                .map(|(i, y)| y.wrapping_add(slope.wrapping_mul(i)))
                .collect()
        }
        3 => {
            let (base, factor) = (signed(input)?, signed(input)?);
            each(inner(input, m)?, &|y| base.wrapping_add(factor.wrapping_mul(y)))
        }
        4 => {
            let b = input.byte()?;
            let (s, t) = (b % 128, if b < 128 { 63 } else { 31 });
            require(s <= t)?;
            meet(Feature::ColumnFloats(t + 1));
            each(inner(input, m)?, &|y| (y / 2) << s | if y % 2 == 1 { u64::MAX << t } else { 0 })
        }
        5 => {
            let b = input.byte()?;
            require(b % 32 <= 22 && b / 64 <= 2)?;
            meet(Feature::ColumnDecimal(b / 32));
            each(inner(input, m)?, &|y| decimal(b, y))
        }
        6 => {
            let d = input.varint_at_most(m).filter(|&d| d > 0)?;
            let entries = inner(input, d)?;
            each(inner(input, m)?, &|y| entries[y.min(d as u64 - 1) as usize])
        }
        7 => {
            let (marks, set) = marks(input, m)?;
            require(!marks[0])?;
            let (values, mut j) = (inner(input, set + 1)?, 0);
            let next = |mark| {
                j += usize::from(mark);
                values[j]
            };
            marks.into_iter().map(next).collect()
        }
        8 | 9 => {
            let common = if step == 8 { signed(input)? } else { 0 };
            let (marks, set) = marks(input, m)?;
            let listed = inner(input, set)?;
            let mut x = if step == 8 { vec![common; m] } else { inner(input, m)? };
            (0..m).filter(|&i| marks[i]).zip(listed).for_each(|(i, value)| x[i] = value);
            x
        }
        _ => return None,
    };
    meet(Feature::ColumnStep(step));
    Some(x)
}

fn decimal(b: u8, y: u64) -> u64 {
    let whole = ((y << 12) as i64 >> 12) as f64;
    let power: f64 = format!("1e{}", b % 32).parse().unwrap();
    let value = if b & 32 == 0 { whole / power } else { whole * (1.0 / power) };
    match b / 64 {
        0 => value.to_bits(),
        1 => i64::from((value as f32).to_bits() as i32) as u64,
        _ => f64::from(value as f32).to_bits(),
    }
}
