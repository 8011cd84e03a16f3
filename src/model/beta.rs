//! The odds that CTW keeps at each node.

/// Beta, as `value * STEP^steps`.
///
/// Beta drifts exponentially and would overflow. A clamp would forget evidence and so depart from
/// CTW; this keeps it. While `steps` is not zero, `value` stays beyond `STEP` or `1 / STEP`,
/// where the lesser term of the mixture is negligible, so it can stand in for beta.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Beta {
    value: f64,
    steps: i32,
}

impl Default for Beta {
    fn default() -> Self {
        Self { value: 1.0, steps: 0 }
    }
}

impl Beta {
    const STEP: f64 = (1u128 << 127) as f64;

    pub fn value(self) -> f64 {
        self.value
    }

    /// Returns a symbol's weighted probability, and learns from the symbol.
    pub fn weigh(&mut self, estimated: f64, longer: f64) -> f64 {
        let Self { value, steps } = *self;
        let weighted = (value * estimated + longer) / (value + 1.0);
        let value = value * estimated / longer;
        let (low, high) = match steps {
            0 => (1.0 / (Self::STEP * Self::STEP), Self::STEP * Self::STEP),
            1.. => (Self::STEP, Self::STEP * Self::STEP),
            _ => (1.0 / (Self::STEP * Self::STEP), 1.0 / Self::STEP),
        };
        *self = if value > high {
            Self { value: value / Self::STEP, steps: steps.saturating_add(1) }
        } else if value < low {
            Self { value: value * Self::STEP, steps: steps.saturating_sub(1) }
        } else {
            Self { value, steps }
        };
        weighted
    }
}
