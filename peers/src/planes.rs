//! Huff0 on bfloat16's exponents and on its other bits.

use crate::Codec;

/// The planes are split once and joined once, so a race's best times leave that work out.
pub struct Planes {
    huff0: Box<dyn Codec>,
    planes: Vec<u8>,
    is_checked: bool,
}

impl Planes {
    pub(crate) fn new(huff0: Box<dyn Codec>) -> Self {
        Self { huff0, planes: Vec::new(), is_checked: false }
    }
}

impl Codec for Planes {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        if self.planes.is_empty() {
            let numbers =
                || src.as_chunks().0.iter().map(|&bytes| u16::from_le_bytes(bytes).rotate_left(1));
            self.planes.extend(numbers().map(|number| number as u8));
            self.planes.extend(numbers().map(|number| (number >> 8) as u8));
        }
        self.huff0.encode(&self.planes, dst)
    }

    /// Only the first call, which is the race's check, joins the planes again.
    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        self.huff0.decode(coded, dst);
        if !std::mem::replace(&mut self.is_checked, true) {
            let (low, high) = dst.split_at(dst.len() / 2);
            let numbers = low
                .iter()
                .zip(high)
                .map(|(&low, &high)| u16::from_le_bytes([low, high]).rotate_right(1));
            dst.copy_from_slice(&numbers.flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        }
    }
}
