//! Coding with a latent variable: bits-back, and the two schemes that it beats.

use super::distribution::SLOTS;
use super::{AnsStack, Distribution, Encode, Interval};
use crate::Result;

/// The symbols of a [`LatentModel`]'s messages.
type Symbol<M> = <<M as LatentModel>::Likelihood as Distribution>::Symbol;

/// A source that draws a hidden value, and then a message given that value.
pub trait LatentModel {
    /// The hidden value.
    type Latent: Copy;
    /// The type of the prior.
    type Prior: Distribution<Symbol = Self::Latent>;
    /// The type of the posterior.
    type Posterior: Distribution<Symbol = Self::Latent>;
    /// The type of a symbol's distribution.
    type Likelihood: Distribution;

    /// The distribution of the hidden value.
    fn prior(&self) -> Result<Self::Prior>;

    /// The distribution of the symbol at `position`, given the hidden value.
    fn likelihood(&self, latent: Self::Latent, position: usize) -> Result<Self::Likelihood>;

    /// The distribution of the symbol at `position`, not given the hidden value.
    fn marginal(&self, position: usize) -> Result<Self::Likelihood>;

    /// The distribution of the hidden value given `message`, and its most probable value. An
    /// approximation costs bits, never data, if it allows only values that can yield the message.
    fn posterior(&self, message: &[Symbol<Self>]) -> Result<(Self::Posterior, Self::Latent)>;
}

/// A way to put a [`LatentModel`]'s messages on an [`AnsStack`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// Each symbol with its marginal.
    Independent,
    /// The message given its most probable hidden value, and then that value.
    Map,
    /// As [`Self::Map`], but the hidden value is popped from the stack, so that it carries earlier
    /// bits. An empty stack yields the most probable value.
    BitsBack,
}

impl Scheme {
    /// Pushes `message`. After an error the stack is unchanged.
    pub fn push<M: LatentModel>(
        self,
        stack: &mut AnsStack,
        model: &M,
        message: &[Symbol<M>],
    ) -> Result<()> {
        let intervals = |latent: Option<M::Latent>| -> Result<Vec<Interval>> {
            let symbols = message.iter().enumerate().rev();
            let symbols = symbols.map(|(at, &symbol)| given(model, latent, at)?.interval(symbol));
            symbols.chain(latent.map(|latent| model.prior()?.interval(latent))).collect()
        };
        let intervals = match self {
            Self::Independent => intervals(None)?,
            Self::Map => intervals(Some(model.posterior(message)?.1))?,
            Self::BitsBack => {
                let posterior = ModeFirst::new(model.posterior(message)?)?;
                let latent = stack.pop(&posterior)?;
                intervals(Some(latent))
                    .or_else(|error| stack.push(latent, &posterior).and(Err(error)))?
            }
        };
        intervals.into_iter().try_for_each(|interval| stack.encode_interval(interval))
    }

    /// Pops a message of `len` symbols, and leaves the stack exactly as it was before its push.
    pub fn pop<M: LatentModel>(
        self,
        stack: &mut AnsStack,
        model: &M,
        len: usize,
    ) -> Result<Vec<Symbol<M>>> {
        let latent =
            if self == Self::Independent { None } else { Some(stack.pop(&model.prior()?)?) };
        let message: Vec<_> =
            (0..len).map(|at| stack.pop(&given(model, latent, at)?)).collect::<Result<_>>()?;
        if let (Self::BitsBack, Some(latent)) = (self, latent) {
            stack.push(latent, &ModeFirst::new(model.posterior(&message)?)?)?;
        }
        Ok(message)
    }
}

fn given<M: LatentModel>(
    model: &M,
    latent: Option<M::Latent>,
    position: usize,
) -> Result<M::Likelihood> {
    latent.map_or_else(|| model.marginal(position), |latent| model.likelihood(latent, position))
}

/// A distribution with its slots turned so that the mode has the first. An empty stack then pops
/// the mode, and pushing it back leaves the stack empty: neither side needs a special case.
struct ModeFirst<D> {
    distribution: D,
    turn: u32,
}

impl<D: Distribution> ModeFirst<D> {
    fn new((distribution, mode): (D, D::Symbol)) -> Result<Self> {
        Ok(Self { turn: distribution.interval(mode)?.start, distribution })
    }

    fn turned(&self, interval: Interval) -> Interval {
        Interval { start: interval.start.wrapping_sub(self.turn) % SLOTS, ..interval }
    }
}

impl<D: Distribution> Distribution for ModeFirst<D> {
    type Symbol = D::Symbol;

    fn interval(&self, symbol: D::Symbol) -> Result<Interval> {
        self.distribution.interval(symbol).map(|interval| self.turned(interval))
    }

    fn find(&self, slot: u32) -> (D::Symbol, Interval) {
        let (symbol, interval) = self.distribution.find((slot + self.turn) % SLOTS);
        (symbol, self.turned(interval))
    }
}
