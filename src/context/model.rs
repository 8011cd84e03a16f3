//! A frozen model, and its file.

use std::fmt;
use std::sync::Arc;

use twox_hash::XxHash3_64;

use super::Trainer;
use super::automaton::Automaton;
use super::lookup::{BySlot, BySymbol, is_escape};
use super::pack::unpack;
use super::parts::{Parts, counted};
use super::train::{Budget, Lesson, train};
use crate::envelope::Envelope;
use crate::memory;
use crate::pool::Lazy;
use crate::rans::cost::{information, log2};
use crate::rans::histogram::scramble;
use crate::simd::Engine;
use crate::wire::Reader;
use crate::{Error, Result, pool};

const TABLES_FILE: Envelope = Envelope {
    magic: *b"\x8fRNM",
    version: 1,
    version_name: "model version",
    foreign: "not a Ranza model file",
    damaged: "the model file fails its checksum",
};
const FILE: Envelope = Envelope { version: 2, ..TABLES_FILE };

/// A dictionary, phrases and context tables that were trained on some data, and can code any.
///
/// Load one once and share it: clones are cheap, and all methods take `&self`. Give it to
/// [`Options::model`](crate::Options::model), or code short records with it directly.
///
/// ```
/// use ranza::Model;
///
/// let rows: Vec<String> = (0..2000).map(|id| format!("{id},sparrow,no damage")).collect();
/// let model = Model::from_bytes(&Model::train(&rows)?.to_bytes())?;
/// let record = model.compress_record(b"77,sparrow,no damage");
/// assert!(record.len() < 6);
/// assert_eq!(model.decompress_record(&record, 100)?, b"77,sparrow,no damage");
/// # Ok::<(), ranza::Error>(())
/// ```
#[derive(Clone)]
pub struct Model(Arc<Inner>);

struct Inner {
    /// The body of its file. For tables alone, that is their packed form.
    packed: Vec<u8>,
    parts: Option<Parts>,
    /// For records, which have no coder to keep it.
    engine: Engine,
    fingerprint: u64,
    automaton: Automaton,
    depth: usize,
    by_symbol: Lazy<BySymbol>,
    by_slot: Lazy<BySlot>,
}

impl Model {
    /// Trains a model of the default size on `samples`. [`Trainer`] takes more options.
    pub fn train(samples: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<Self> {
        let mut trainer = Trainer::new();
        samples.into_iter().for_each(|sample| trainer.add(sample.as_ref()));
        trainer.train()
    }

    /// Loads the contents of a model file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        memory::fallibly(|| {
            if bytes.get(FILE.magic.len()) == Some(&TABLES_FILE.version) {
                return Self::from_packed(TABLES_FILE.open(bytes)?);
            }
            let mut input = Reader::new(FILE.open(bytes)?);
            let automaton = unpack(counted(&mut input)?, usize::MAX)?;
            let parts = Parts::read(&mut input)?;
            if !input.rest().is_empty() {
                return Err(Error::Corrupt("a model has bytes past its end"));
            }
            Ok(Self::with_parts(memory::copied(input.input), automaton, Some(parts)))
        })
    }

    /// The contents of the model's file, by custom named `*.rnzm`.
    pub fn to_bytes(&self) -> Vec<u8> {
        if self.0.parts.is_some() { FILE } else { TABLES_FILE }.seal(self.packed())
    }

    /// The hash by which frames name the model.
    pub fn fingerprint(&self) -> u64 {
        self.0.fingerprint
    }

    /// The number of contexts that have a table.
    pub fn states(&self) -> usize {
        self.0.automaton.contexts.len()
    }

    /// Bytes in the longest context.
    pub fn depth(&self) -> usize {
        self.0.depth
    }

    /// Trains the model that makes `bytes` and itself smallest. Only empty `bytes` are an error.
    pub(crate) fn fit(bytes: &[u8], budget: Budget, threads: usize) -> Result<Self> {
        Self::learn(&Lesson::new(&[bytes], budget), budget, threads)
    }

    pub(super) fn learn(lesson: &Lesson, budget: Budget, threads: usize) -> Result<Self> {
        let (packed, automaton) = train(lesson, budget, pool::available(threads))?;
        Ok(Self::new(packed, automaton))
    }

    pub(crate) fn from_packed(packed: &[u8]) -> Result<Self> {
        Ok(Self::new(memory::copied(packed), unpack(packed, usize::MAX)?))
    }

    /// The most states of a model inside a payload of `len` bytes. Building their tables then takes
    /// time in proportion to the output.
    pub(crate) fn most_states_for(len: usize) -> usize {
        len / 16 + 1
    }

    /// Loads a model that a payload of `len` bytes holds.
    pub(crate) fn for_payload(packed: &[u8], len: usize) -> Result<Self> {
        Ok(Self::new(memory::copied(packed), unpack(packed, Self::most_states_for(len))?))
    }

    fn new(packed: Vec<u8>, automaton: Automaton) -> Self {
        Self::with_parts(packed, automaton, None)
    }

    pub(super) fn with_parts(packed: Vec<u8>, automaton: Automaton, parts: Option<Parts>) -> Self {
        let (fingerprint, depth) = (XxHash3_64::oneshot(&packed), automaton.depth());
        let (by_symbol, by_slot) = Default::default();
        // Every backend gives the same records, so a wrong name for one need not fail them.
        let engine = Engine::choose(None).unwrap_or(Engine::Scalar);
        let inner =
            Inner { packed, parts, engine, fingerprint, automaton, depth, by_symbol, by_slot };
        Self(Arc::new(inner))
    }

    /// What a trained model has besides these tables, unless it is of version 1.
    #[inline]
    pub(crate) fn parts(&self) -> Option<&Parts> {
        self.0.parts.as_ref()
    }

    pub(super) fn engine(&self) -> Engine {
        self.0.engine
    }

    /// A byte that ties `coded` to this model. With any other, it is wrong for nearly every value.
    #[inline]
    pub(crate) fn check(&self, coded: &[u8]) -> u8 {
        let hash = XxHash3_64::oneshot(coded) ^ self.fingerprint();
        (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8
    }

    /// About how many bytes it takes, with the tables that decoding builds.
    pub(crate) fn weight(&self) -> usize {
        let automaton = self.automaton();
        let state = 96 + 2 * automaton.table(0).len();
        self.packed().len() + self.states() * state + 12 * automaton.entries.len()
    }

    /// Whether it has other owners.
    pub(crate) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    /// The form that frames embed.
    pub(crate) fn packed(&self) -> &[u8] {
        &self.0.packed
    }

    pub(super) fn automaton(&self) -> &Automaton {
        &self.0.automaton
    }

    pub(super) fn by_symbol(&self) -> &BySymbol {
        self.0.by_symbol.get_or_init(|| BySymbol::new(self.automaton()))
    }

    pub(super) fn by_slot(&self) -> &BySlot {
        self.0.by_slot.get_or_init(|| BySlot::new(self.automaton()))
    }

    /// About how many bytes `src` takes with this model, from short walks all over it.
    pub(crate) fn estimate(&self, src: &[u8]) -> usize {
        const WALKS: usize = 64;
        const COUNTED: usize = 128;
        let (table, lead) = (self.by_symbol(), self.depth());
        let (mut frequencies, mut escaped) = ([0u32; 256], [0; 256]);
        let mut step = |state: &mut u16, byte: u8, weight: u32| {
            let (start, frequency, next) = table.step(*state, byte);
            frequencies[usize::from(frequency)] += weight;
            escaped[usize::from(byte)] += weight & u32::from(is_escape(start, frequency));
            *state = next;
        };
        let mut states = [table.start; WALKS];
        let mut counted = src.len().max(1);
        if src.len() <= WALKS * (lead + COUNTED) {
            src.iter().for_each(|&byte| step(&mut states[0], byte, 1));
        } else {
            let part = (src.len() - lead - COUNTED) / WALKS;
            let starts: [_; WALKS] =
                std::array::from_fn(|walk| walk * part + scramble(walk) as usize % part);
            for at in 0..lead + COUNTED {
                for (state, start) in states.iter_mut().zip(starts) {
                    step(state, src[start + at], (at >= lead).into());
                }
            }
            counted = WALKS * COUNTED;
        }
        let cost =
            |frequency: usize| frequencies[frequency] as f32 * (8.0 - log2(frequency as f32));
        let (escaped_bits, kinds) = information(&escaped);
        let bits = (1..256).map(cost).sum::<f32>() + escaped_bits + 1.5 * kinds as f32;
        (bits / 8.0 * (src.len() as f32 / counted as f32) * 1.005) as usize + 6
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fingerprint = format_args!("{:016x}", self.fingerprint());
        f.debug_struct("Model")
            .field("fingerprint", &fingerprint)
            .field("states", &self.states())
            .finish()
    }
}
