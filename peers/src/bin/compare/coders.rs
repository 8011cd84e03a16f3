//! The symbol-by-symbol coders, beside the `constriction` crate. Speeds are millions of symbols a
//! second.

use std::hint::black_box;

use constriction::stream::model::{
    ContiguousCategoricalEntropyModel, ContiguousLookupDecoderModel,
    DefaultContiguousCategoricalEntropyModel,
};
use constriction::stream::queue::{DefaultRangeDecoder, DefaultRangeEncoder};
use constriction::stream::stack::{AnsCoder, DefaultAnsCoder};
use constriction::stream::{Decode as _, Encode as _};
use probability::distribution::{Distribution as _, Gaussian};
use ranza::coder::{AnsStack, Categorical, Decode, Encode, RangeDecoder, RangeEncoder};
use ranza::indexed::Bank;
use ranza_peers::data::{self, Random};
use ranza_peers::race::interleave;

use crate::page::Page;

const LEN: usize = 1_000_000;

/// Each job's speed.
fn speeds<const N: usize>(mut jobs: [&mut dyn FnMut(); N]) -> Vec<f64> {
    interleave(N, |at| jobs[at]()).iter().map(|seconds| LEN as f64 / 1e6 / seconds).collect()
}

pub fn classic(page: &mut Page) {
    let weights: Vec<_> = (0..64).map(|rank| 0.9f64.powi(rank)).collect();
    let symbols: Vec<usize> =
        data::weighted(&weights, LEN, 1).into_iter().map(usize::from).collect();
    let sum: f64 = weights.iter().sum();
    let information: f64 = symbols.iter().map(|&symbol| (sum / weights[symbol]).log2() / 8.0).sum();
    let ours = Categorical::new(&weights).unwrap();
    let theirs =
        DefaultContiguousCategoricalEntropyModel::from_floating_point_probabilities_perfect(
            &weights,
        )
        .unwrap();

    let (mut our_stack, mut our_code, mut their_stack, mut their_code) = Default::default();
    let encode = speeds([
        &mut || {
            our_stack = AnsStack::new();
            our_stack.encode_all(&symbols, &ours).unwrap();
        },
        &mut || {
            their_stack = DefaultAnsCoder::new();
            their_stack.encode_iid_symbols_reverse(&symbols, &theirs).unwrap();
        },
        &mut || {
            let mut encoder = RangeEncoder::new(Vec::new());
            encoder.encode_all(&symbols, &ours).unwrap();
            our_code = encoder.finish().unwrap();
        },
        &mut || {
            let mut encoder = DefaultRangeEncoder::new();
            encoder.encode_iid_symbols(&symbols, &theirs).unwrap();
            their_code = encoder.into_compressed().unwrap();
        },
    ]);
    let decode = speeds([
        &mut || assert!(our_stack.clone().decode_all(LEN, &ours).unwrap() == symbols),
        &mut || {
            assert!(
                their_stack
                    .clone()
                    .decode_iid_symbols(LEN, &theirs)
                    .map(Result::unwrap)
                    .collect::<Vec<_>>()
                    == symbols
            )
        },
        &mut || {
            assert!(
                RangeDecoder::new(&our_code[..]).unwrap().decode_all(LEN, &ours).unwrap()
                    == symbols
            )
        },
        &mut || {
            let mut decoder = DefaultRangeDecoder::from_compressed(&their_code).unwrap();
            assert!(
                decoder.decode_iid_symbols(LEN, &theirs).map(Result::unwrap).collect::<Vec<_>>()
                    == symbols
            );
        },
    ]);
    let lens = [
        4 * our_stack.word_count(),
        4 * their_stack.num_words(),
        our_code.len(),
        4 * their_code.len(),
    ];
    page.table("Coder | Over the information | Encode | Decode");
    for (at, name) in [
        "Ranza's ANS stack",
        "constriction's ANS stack",
        "Ranza's range coder",
        "constriction's range coder",
    ]
    .into_iter()
    .enumerate()
    {
        page.row(format!(
            "{name} | {:+.4}% | {:.0} | {:.0}",
            100.0 * (lens[at] as f64 / information - 1.0),
            encode[at],
            decode[at]
        ));
    }
}

/// constriction's fastest form: tabulated 15-bit models, with a lookup table for decoding.
pub fn indexed(page: &mut Page) {
    type Table = ContiguousCategoricalEntropyModel<u16, Vec<u16>, 15>;
    let scales: Vec<_> = (0..64).map(|index| 0.11 * 1.11f64.powi(index)).collect();
    let reach = |index: u32| (5.5 * scales[index as usize]) as i32 + 1;
    let chance = |index: u32, value: i32| {
        let bell = Gaussian::new(0.0, scales[index as usize]);
        bell.distribution(0.5 - f64::from(value.abs()))
            - bell.distribution(-0.5 - f64::from(value.abs()))
    };
    let table = |index| {
        Table::from_floating_point_probabilities_perfect(&Vec::from_iter(
            (-reach(index)..=reach(index)).map(|value| chance(index, value)),
        ))
    };
    let tables: Vec<_> = (0..64).map(|index| table(index).unwrap()).collect();
    let lookups: Vec<ContiguousLookupDecoderModel<u16, _, _, 15>> =
        tables.iter().map(Table::to_lookup_decoder_model).collect();
    let (bank, reaches) = (Bank::gaussian(&scales).unwrap(), Vec::from_iter((0..64).map(reach)));

    page.table("Tables used | Bits a symbol | Over the information | Encode | Decode | constriction's encode | constriction's decode");
    for range in [0..11, 0..32, 0..64, 57..64] {
        let mut random = Random(1);
        let indices: Vec<_> =
            (0..LEN).map(|_| (range.start + random.below(range.len())) as u32).collect();
        let mut normal = || {
            (-2.0 * (1.0 - random.fraction()).ln()).sqrt()
                * (std::f64::consts::TAU * random.fraction()).cos()
        };
        let symbols: Vec<_> = indices
            .iter()
            .map(|&index| {
                ((scales[index as usize] * normal()).round() as i32)
                    .clamp(-reach(index), reach(index))
            })
            .collect();
        let information: f64 =
            symbols.iter().zip(&indices).map(|(&value, &index)| -chance(index, value).log2()).sum();
        let push_all = || {
            let mut stack = AnsCoder::<u32, u64>::new();
            let pairs = symbols.iter().zip(&indices).map(|(value, &index)| {
                ((value + reaches[index as usize]) as usize, &tables[index as usize])
            });
            stack.encode_symbols_reverse(pairs).unwrap();
            stack
        };
        let (message, stack) = (bank.encode(&symbols, &indices).unwrap(), push_all());
        let [mut ours, mut looked_up, mut searched] = [(); 3].map(|()| vec![0; LEN]);
        macro_rules! pop_all {
            ($models:ident, $into:ident) => {{
                let mut stack = stack.clone();
                for (place, &index) in $into.iter_mut().zip(&indices) {
                    *place = stack.decode_symbol(&$models[index as usize]).unwrap() as i32
                        - reaches[index as usize];
                }
            }};
        }
        let found = speeds([
            &mut || _ = black_box(bank.encode(&symbols, &indices)),
            &mut || bank.decode_into(&message, &indices, &mut ours).unwrap(),
            &mut || _ = black_box(push_all()),
            &mut || pop_all!(lookups, looked_up),
            &mut || pop_all!(tables, searched),
        ]);
        assert!([ours, looked_up, searched].iter().all(|decoded| *decoded == symbols));
        let their_decode = found[3].max(found[4]);
        page.row(format!(
            "{} | {:.2} | {:+.2}% | {:.0} | {:.0} | {:.0} | {their_decode:.0}",
            range.len(),
            information / LEN as f64,
            100.0 * (8.0 * message.len() as f64 / information - 1.0),
            found[0],
            found[1],
            found[2]
        ));
    }
}
