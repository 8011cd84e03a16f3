//! The last step of method 7: a learned gain on the log-odds, because a weighted mean is less sure
//! than it should be where contexts agree.

use super::logistic::{probability, stretch};
use super::node::CLASSES;
use super::predictor::Refiner;
use super::weighting::{DEPTHS, Opinion};

pub(super) struct Gain {
    /// In 65536ths, for the weighted and the deepest node's log-odds; by path length and class.
    gains: [[[i32; 2]; CLASSES]; DEPTHS + 1],
    inputs: [i32; 2],
}

impl Gain {
    pub fn new() -> Self {
        Self { gains: [[[14 << 12, 0]; CLASSES]; DEPTHS + 1], inputs: [0; 2] }
    }
}

impl Refiner for Gain {
    const ORDERS: &[usize] = &[0, 1, 2, 3, 4, 6, 12];

    #[inline(always)]
    fn predict(&mut self, opinion: &Opinion, _threshold: u8) -> i32 {
        if opinion.seen == 0 {
            self.inputs = [0; 2];
            return 1 << 15;
        }
        self.inputs = [stretch(opinion.weighted), stretch(opinion.leaf.p_one())];
        let gains = self.gains[opinion.seen][opinion.leaf.class()];
        probability((self.inputs[0] * gains[0] + self.inputs[1] * gains[1] + (1 << 15)) >> 16)
    }

    #[inline(always)]
    fn update(&mut self, opinion: &Opinion, _bit: bool, error: i32) {
        let gains = &mut self.gains[opinion.seen][opinion.leaf.class()];
        for ((gain, input), shift) in gains.iter_mut().zip(self.inputs).zip([14, 15]) {
            *gain =
                (*gain + ((error * input + (1 << (shift - 1))) >> shift)).clamp(-1 << 18, 1 << 18);
        }
    }
}
