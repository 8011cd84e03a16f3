use super::flow::Feed;
use super::parser::Parser;
use super::step::StepDecoder;
use super::whole::Whole;
use crate::Halt;
use crate::frame::header::HEADER_LEN;
use crate::frame::record::{self, ChunkHead, Kind};
use crate::rans::histogram::scramble;
use crate::wire::Reader;
use crate::{Compressor, DecodeOptions, Error, Level, Model, Options, Trainer};

fn sample(len: usize) -> (Vec<u8>, Vec<u8>) {
    let src: Vec<u8> = (0..len).map(|at| (at * at % 251 % 23) as u8).collect();
    let options = Options::new().level(Level::FAST).chunk_size(1 << 10);
    let frame = Compressor::new(&options).unwrap().compress(&src).unwrap();
    (src, frame)
}

/// Steps to the end of a frame, and returns what was decoded, and how much was used or the error.
fn decode(
    step: &mut StepDecoder,
    input: &[u8],
    [given, room]: [usize; 2],
) -> (Vec<u8>, Result<usize, Error>) {
    let (mut decoded, mut used, mut output) = (Vec::new(), 0, vec![0; room]);
    loop {
        let piece = &input[used..input.len().min(used + given)];
        let progress = match step.run(piece, &mut output, piece.is_empty()) {
            Ok(progress) => progress,
            Err(error) => return (decoded, Err(error)),
        };
        decoded.extend_from_slice(&output[..progress.made]);
        used += progress.used;
        match progress.halt {
            Halt::FrameEnd => return (decoded, Ok(used)),
            Halt::NeedsInput if piece.is_empty() => return (decoded, Err(Error::Truncated)),
            Halt::NeedsInput => assert_eq!(progress.used, piece.len()),
            Halt::NeedsRoom => assert!(progress.made > 0),
        }
    }
}

fn every_way(check: impl Fn(&mut StepDecoder, [usize; 2])) {
    const LENS: [usize; 6] = [1, 7, 700, 1024, 3000, 1 << 16];
    for threads in [1, 0] {
        for lens in LENS.into_iter().flat_map(|given| LENS.map(|room| [given, room])) {
            check(&mut StepDecoder::new(&DecodeOptions::new().threads(threads)).unwrap(), lens);
        }
    }
}

#[test]
fn a_step_stops_at_the_end_of_each_frame_however_input_and_output_are_cut() {
    let samples = [sample(9000), sample(0), sample(5)];
    let joined: Vec<u8> = samples.iter().flat_map(|sample| sample.1.clone()).collect();
    every_way(|step, lens| {
        let mut rest = &joined[..];
        for (src, frame) in &samples {
            let (decoded, used) = decode(step, rest, lens);
            assert!(decoded == *src && used.unwrap() == frame.len() && step.is_complete());
            rest = &rest[frame.len()..];
        }
    });
}

#[test]
fn a_fault_comes_after_the_chunks_before_it_and_stays() {
    let (src, mut frame) = sample(9 << 10);
    let middle = frame.len() / 2;
    frame[middle] ^= 1;
    every_way(|step, lens| {
        let (decoded, used) = decode(step, &frame, lens);
        assert!(decoded == src[..4 << 10] && used.unwrap_err().is_damage());
        assert!(step.run(&[], &mut [0], true).is_err());
    });
}

#[test]
fn a_cut_frame_goes_on_when_more_comes() {
    let (src, frame) = sample(9 << 10);
    let (first, second) = frame.split_at(frame.len() / 2);
    every_way(|step, lens| {
        let (decoded, used) = decode(step, first, lens);
        assert!(decoded == src[..4 << 10] && matches!(used, Err(Error::Truncated)));
        assert!(!step.is_complete() && decode(step, second, lens).0 == src[4 << 10..]);
    });
}

#[test]
fn replaced_models_hold_up_the_input_until_their_chunks_are_done() {
    let noise: Vec<u8> = (0..30_000).map(|at| (scramble(at) >> 9) as u8).collect();
    let mut trainer = Trainer::new().states(1 << 16).unwrap();
    trainer.add(&noise.repeat(8));
    let (trained, mut record) = (trainer.train().unwrap(), Vec::new());
    // Its tables for plain bytes come first, and are what a frame can hold.
    let mut body = Reader::new(trained.packed());
    let len = body.count(usize::MAX).unwrap();
    let model = Model::from_packed(body.bytes(len).unwrap()).unwrap();
    let most = 4 * 64_000_000 / model.weight();
    assert!(most < 40, "the model is too light");
    let mut frame = sample(0).1[..HEADER_LEN].to_vec();
    for offset in 0..=most as u64 {
        record::build(&mut record, Kind::MODEL, frame.len() as u64, &[&[0], model.packed()]);
        frame.extend(&record);
        let head = ChunkHead { kind: Kind::slot_chunk(0), ..ChunkHead::longest(offset, 1) };
        head.write(frame.len() as u64, &mut record).unwrap();
        frame.extend(&record[..head.record_len()]);
    }
    let (mut parser, options, mut jobs) = (Parser::default(), DecodeOptions::new(), Vec::new());
    let mut whole = Whole { input: &frame, output: None, stops: false, halt: None };
    while let Feed::Job(job, _) = whole.feed(&mut parser, &options, false).unwrap() {
        jobs.push(job);
    }
    assert!((3..=most).contains(&jobs.len()));
    jobs.clear();
    assert!(matches!(whole.feed(&mut parser, &options, false), Ok(Feed::Job(..))));
}
