//! Every backend writes the same bytes, and so reads the others'.

use ranza::block::{self, BlockDecoder, BlockEncoder, BlockOptions};
use ranza::{Array, Backend, DecodeOptions, Decompressor, Error, Model, Trainer};

use crate::data::{self, Random};
use crate::forms::tables_alone;
use crate::{backends, compress, level};

struct Coders(Vec<(BlockEncoder, BlockDecoder)>);

impl Coders {
    fn new(options: BlockOptions) -> Self {
        let each = backends().into_iter().map(|backend| options.clone().backend(backend));
        Self(
            each.map(|each| (BlockEncoder::new(&each).unwrap(), BlockDecoder::new(&each).unwrap()))
                .collect(),
        )
    }

    fn check(&mut self, src: &[u8]) -> Vec<u8> {
        let mut first: Option<Vec<u8>> = None;
        for (number, (encoder, decoder)) in self.0.iter_mut().enumerate() {
            // Differently filled buffers show any byte that is left unwritten.
            let (mut coded, mut decoded) =
                (vec![number as u8; block::bound(src.len())], vec![!number as u8; src.len()]);
            let len = encoder.encode(src, &mut coded).unwrap();
            let first = first.get_or_insert_with(|| coded[..len].to_vec());
            assert!(coded[..len] == first[..], "backend {number} differs at length {}", src.len());
            decoder.decode(first, &mut decoded).unwrap();
            assert!(decoded == src, "backend {number} decodes length {} wrongly", src.len());
        }
        first.unwrap()
    }
}

#[test]
fn every_length_up_to_4096() {
    let mut coders = Coders::new(BlockOptions::new().array(Array::AUTO));
    for (_, bytes) in data::kinds(4096, 1) {
        (0..=4096).for_each(|len| drop(coders.check(&bytes[..len])));
    }
}

#[test]
fn every_length_up_to_4096_with_a_model() {
    let model = tables_alone(&Model::train([data::text(100_000, 2)]).unwrap());
    let (mut coders, text) = (Coders::new(BlockOptions::new().model(model)), data::text(4096, 3));
    let with_model = (0..=4096).filter(|&len| coders.check(&text[..len]).first() == Some(&6));
    assert!(with_model.count() > 4000);
}

#[test]
fn half_floats_with_few_exponents_and_with_many() {
    let mut coders = Coders::new(BlockOptions::new().array("bf16".parse().unwrap()));
    let spreads = [0.0, 0.3, 0.6, 0.8, 0.9].map(|ratio| data::half_floats(ratio, 150_000, 1));
    for bytes in spreads.iter().chain([&spreads.concat()]) {
        for len in [500, 4002, 30_001, 70_002, bytes.len()] {
            assert!(coders.check(&bytes[..len]).len() < len);
        }
    }
}

#[test]
fn both_sides_of_every_lane_count() {
    let (mut coders, bytes) = (Coders::new(BlockOptions::new()), data::geometric(0.9, 1 << 20, 4));
    let place = |coders: &mut Coders, len: usize| coders.check(&bytes[..len])[0] >> 4;
    for (wanted, lanes) in (4..).zip([6, 8, 10, 12, 16, 20, 24, 32, 64, 128, 256, 512]) {
        let (mut fewer, mut enough) = (64, bytes.len());
        while enough - fewer > 1 {
            let middle = fewer.midpoint(enough);
            *if place(&mut coders, middle) < wanted { &mut fewer } else { &mut enough } = middle;
        }
        assert_eq!(place(&mut coders, enough), wanted);
        let row = enough.next_multiple_of(lanes);
        for len in (row - 2..row + 3).chain([row + 31, row + 32, row + 33, row + lanes - 1]) {
            coders.check(&bytes[..len]);
        }
    }
}

#[test]
fn both_sides_of_every_context_lane_count_and_tile() {
    let model = tables_alone(&Model::train([data::text(100_000, 2)]).unwrap());
    let mut text = data::text(800_000, 5);
    text.iter_mut().step_by(1013).zip(data::noise(800, 6)).for_each(|(byte, stray)| *byte = stray);
    let mut coders = Coders::new(BlockOptions::new().model(model));
    for edge in [8192, 16_384, 32 * 576, 65_536, 262_144, 786_432] {
        (edge - 1..=edge + 1).for_each(|len| assert_eq!(coders.check(&text[..len])[0], 6));
    }
}

/// Small, middling and large tables are each read in their own way.
#[test]
fn models_of_every_size() {
    let (mut trainer, mut text) = (Trainer::new(), data::text(70_000, 9));
    text.iter_mut().step_by(211).zip(data::noise(400, 6)).for_each(|(byte, stray)| *byte = stray);
    trainer.add(&data::text(2_000_000, 9));
    for states in [200, 1000, 9000] {
        let model = trainer.clone().states(states).unwrap().train().unwrap();
        assert!(model.states() > states * 9 / 10, "{}", model.states());
        assert_eq!(Coders::new(BlockOptions::new().model(model)).check(&text)[0], 6);
    }
}

#[test]
fn seeded_mixtures_of_any_alphabet() {
    let mut coders = Coders::new(BlockOptions::new().array(Array::AUTO));
    for seed in 0..400 {
        let (mut random, mut src) = (Random(seed), Vec::new());
        for _ in 0..=random.below(4) {
            let (kinds, steepness) =
                (1 + (random.below(256) >> random.below(7)), random.below(12) as i32);
            let weights: Vec<_> =
                (0..kinds).map(|_| random.fraction().powi(steepness) + 1e-9).collect();
            let (len, scramble) =
                (random.below(200_000) >> random.below(8), random.word() as u8 | 1);
            src.extend(
                data::weighted(&weights, len, seed).iter().map(|byte| byte.wrapping_mul(scramble)),
            );
        }
        coders.check(&src);
    }
}

#[test]
fn backends_agree_on_damaged_blocks() {
    let model = Model::train([data::text(50_000, 2)]).unwrap();
    let mut coders = Coders::new(BlockOptions::new().array(Array::AUTO).model(model));
    let (mut random, mut refused) = (Random(7), 0);
    for (_, src) in data::kinds(70_000, 8) {
        let block = coders.check(&src);
        for round in 0..150 {
            let mut damaged = block.clone();
            damaged[random.below(block.len().min(80 << (round % 2 * 20)))] ^= 1 << random.below(8);
            let outcomes = coders.0.iter_mut().map(|(_, decoder)| {
                let mut decoded = vec![0; src.len()];
                decoder.decode(&damaged, &mut decoded).ok().map(|()| decoded)
            });
            let outcomes: Vec<_> = outcomes.collect();
            assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]));
            refused += usize::from(outcomes[0].is_none());
        }
    }
    assert!(refused > 300, "{refused}");
}

#[test]
fn frames_are_the_same_at_every_level_on_every_backend_and_thread_count() {
    let src = [data::text(70_000, 9), data::audio(40_000, 9), data::dna(40_000, 9)].concat();
    for number in 1..=9 {
        let options = level(number).chunk_size(32 << 10);
        let frame = compress(&src, &options.clone().threads(1).backend(Backend::Scalar));
        for backend in backends() {
            assert!(
                compress(&src, &options.clone().backend(backend)) == frame,
                "-{number} on {backend}"
            );
            let mut decompressor =
                Decompressor::new(&DecodeOptions::new().backend(backend)).unwrap();
            assert!(decompressor.decompress(&frame).unwrap() == src);
        }
    }
}

#[test]
fn a_missing_backend_is_a_typed_error() {
    assert!(matches!("sse9".parse::<Backend>(), Err(Error::UnknownBackend(_))));
    let missing = *Backend::ALL.iter().find(|backend| !backend.is_supported()).unwrap();
    assert!(matches!(
        BlockEncoder::new(&BlockOptions::new().backend(missing)),
        Err(Error::UnsupportedBackend(_))
    ));
}

#[test]
fn a_block_is_the_same_in_any_buffer_that_holds_it() {
    let (mut encoder, src) =
        (BlockEncoder::new(&BlockOptions::new()).unwrap(), data::text(9000, 1));
    let block = Coders::new(BlockOptions::new()).check(&src);
    let mut tight = vec![0; block.len()];
    assert_eq!(encoder.encode(&src, &mut tight).unwrap(), block.len());
    assert_eq!(tight, block);
    let error = encoder.encode(&src, &mut tight[1..]);
    assert!(
        matches!(error, Err(Error::BufferTooSmall { needed, .. }) if needed == block.len() as u64)
    );
    let error = encoder.encode(&vec![0; block::MAX_LEN + 1], &mut tight);
    assert!(matches!(error, Err(Error::LimitExceeded { .. })));
}
