//! Arbitrary bytes as a model file and as a record. A model that loads must code anything.

use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
use ranza::model::Predictor;
use ranza::{Level, Model, Trainer};

use crate::shapes;

/// Input that starts so is trained on. A mutation seldom makes it, which keeps quick inputs quick.
pub const SAMPLES: u8 = b'T';

pub fn check(input: &[u8]) {
    crate::ignore_checksums(true);
    if let Ok(text) = shapes::model().decompress_record(input, 20_000) {
        let mut exact = vec![0; text.len()];
        assert_eq!(shapes::model().decompress_record_into(input, &mut exact).unwrap(), text.len());
        assert!(exact == text);
    }
    let model = match Model::from_bytes(input) {
        Ok(model) => model,
        Err(_) if input.len() > 1 && input[0] == SAMPLES => {
            let mut trainer = Trainer::new().states(1 + usize::from(input[1])).unwrap();
            input.split(|&byte| byte == 0xfe).chain([input]).for_each(|sample| trainer.add(sample));
            trainer.train().unwrap()
        }
        Err(_) => return,
    };
    assert_eq!(Model::from_bytes(&model.to_bytes()).unwrap().fingerprint(), model.fingerprint());
    assert!(model.decompress_record(&model.compress_record(input), input.len()).unwrap() == input);
    let records: Vec<_> = input.chunks(7).take(10).collect();
    assert!(model.decompress_records(&model.compress_records(&records), 7).unwrap() == records);
    if let Ok(text) = model.decompress_record(input, 20_000) {
        assert!(model.decompress_record(&model.compress_record(&text), 20_000).unwrap() == text);
    }
    let liked = model.predictor().sample(100, 1).unwrap().into_iter().map(|symbol| symbol as u8);
    let src = [&liked.collect::<Vec<_>>().repeat(170)[..], input].concat();
    let tables = BlockOptions::new().model(model);
    let copying = tables.clone().matches(Level::new(3).unwrap());
    for (options, src) in [(&tables, &src[..]), (&tables, input), (&copying, &src)] {
        let (mut block, mut decoded) = (vec![0; src.len() + 1], vec![0; src.len()]);
        let len = BlockEncoder::new(options).unwrap().encode(src, &mut block).unwrap();
        BlockDecoder::new(options).unwrap().decode(&block[..len], &mut decoded).unwrap();
        assert!(decoded == src);
    }
}
