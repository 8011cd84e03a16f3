//! Trained models, in frames and on records.

use ranza::model::Predictor;
use ranza::{DecodeOptions, Decompressor, Error, Model, Trainer};

use crate::data::{self, Random};
use crate::{compress, level};

fn decompress(frame: &[u8], model: &Model) -> ranza::Result<Vec<u8>> {
    Decompressor::new(&DecodeOptions::new().model(model.clone()))?.decompress(frame)
}

#[test]
fn a_frame_needs_the_model_that_it_names() {
    let (model, other) =
        (Model::train([data::text(300_000, 1)]).unwrap(), Model::train([b"other"]).unwrap());
    let src = data::text(50_000, 2);
    let frame = compress(&src, &level(1).model(model.clone()));
    assert!(frame.len() < compress(&src, &level(8)).len());
    assert!(decompress(&frame, &Model::from_bytes(&model.to_bytes()).unwrap()).unwrap() == src);
    assert!(
        matches!(ranza::decompress(&frame), Err(Error::MissingModel { expected }) if expected == model.fingerprint())
    );
    assert!(
        matches!(decompress(&frame, &other), Err(Error::WrongModel { found, .. }) if found == other.fingerprint())
    );
}

#[test]
fn any_byte_can_be_coded_with_any_model() {
    assert!(matches!(Model::train([b""]), Err(Error::InvalidArgument(_))));
    assert!([0, 65_537].into_iter().all(|states| Trainer::new().states(states).is_err()));
    let every_byte: Vec<u8> = (0..=255).collect();
    for sample in
        [vec![7], vec![0; 9000], every_byte.repeat(40), data::noise(9000, 3), data::text(9000, 3)]
    {
        let model = Model::train([&sample]).unwrap();
        let src = [sample.repeat(20_000 / sample.len()), every_byte.clone()].concat();
        assert!(
            decompress(&compress(&src, &level(4).model(model.clone())), &model).unwrap() == src
        );
        assert!(model.decompress_record(&model.compress_record(&src), src.len()).unwrap() == src);
        assert!((model.predictor().distribution().iter().sum::<f64>() - 1.0).abs() < 0.005);
    }
}

#[test]
fn a_batch_of_records_is_each_record_alone() {
    let (training, text) = (data::text(300_000, 4), data::text(30_000, 5));
    let model = Model::train(training.split(|&byte| byte == b'\n')).unwrap();
    let noise = data::noise(50, 5);
    let records: Vec<&[u8]> =
        text.split(|&byte| byte == b'\n').chain([&b""[..], &noise, b"e"]).collect();
    let coded = model.compress_records(&records);
    assert_eq!(model.decompress_records(&coded, 2000).unwrap(), records);
    let mut overhead = 0.0;
    for (record, coded) in records.iter().zip(&coded) {
        assert_eq!(&model.compress_record(record), coded);
        assert!(coded.len() <= record.len() + 1);
        assert_eq!(model.decompress_record(coded, record.len()).unwrap(), *record);
        let symbols: Vec<_> = record.iter().map(|&byte| byte.into()).collect();
        overhead += coded.len() as f64 - model.predictor().code_length(&symbols).unwrap() / 8.0;
    }
    // A record also tells where it ends, which these lines do at random.
    assert!(overhead / (records.len() as f64) < 4.5, "{overhead}");
    assert!(matches!(
        model.decompress_record(&coded[0], records[0].len() - 1),
        Err(Error::LimitExceeded { .. })
    ));
}

#[test]
fn damaged_records_and_model_files_end_in_good_time() {
    let (model, mut random) = (Model::train([data::text(3000, 6)]).unwrap(), Random(6));
    for seed in 0..2000 {
        let decoded = model.decompress_record(&data::noise(random.below(30), seed), 100);
        assert!(decoded.map_or(true, |decoded| decoded.len() <= 100));
    }
    let file = model.to_bytes();
    for at in (0..file.len()).filter(|at| *at < 40 || at % 7 == 0) {
        assert!(Model::from_bytes(&file[..at]).is_err());
        assert!(Model::from_bytes(&[&file[..at], &[!file[at]], &file[at + 1..]].concat()).is_err());
    }
}

#[test]
fn one_model_serves_many_threads() {
    let model = Model::train([data::text(20_000, 7)]).unwrap();
    std::thread::scope(|scope| {
        for seed in 0..4 {
            let (model, src) = (&model, data::text(5000, seed));
            scope.spawn(move || {
                assert!(
                    decompress(&compress(&src, &level(1).model(model.clone())), model).unwrap()
                        == src
                )
            });
        }
    });
}

#[test]
fn training_on_more_than_2_to_the_32_bytes() {
    let (mut trainer, piece) = (Trainer::new().states(16).unwrap(), b"aab".repeat(1 << 20));
    (0..2100).for_each(|_| trainer.add(&piece));
    assert!(trainer.train().unwrap().compress_record(&piece[..3000]).len() < 100);
}
