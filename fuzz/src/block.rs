//! Arbitrary bytes as a block, after two that give its decoded length.

use ranza::block::{BlockDecoder, BlockOptions};
use ranza::{Backend, Model};

use crate::shapes::model;

pub fn check(input: &[u8]) {
    // Or a block that uses the model would seldom pass its check.
    crate::ignore_checksums(true);
    if let Some((&len, block)) = input.split_first_chunk() {
        decode_everywhere(block, u16::from_le_bytes(len).into());
    }
}

pub fn decode_everywhere(block: &[u8], len: usize) -> Option<Vec<u8>> {
    decode_with(&model(), block, len)
}

/// Backends must agree, and differently filled buffers show any byte left unwritten.
pub fn decode_with(model: &Model, block: &[u8], len: usize) -> Option<Vec<u8>> {
    // The adaptive coder has one kernel, and is slow.
    let backends =
        Backend::supported().take(if matches!(block, [7 | 0x17, ..]) { 1 } else { usize::MAX });
    let mut outcomes = backends.map(|backend| {
        let mut decoded = vec![0xa5 ^ backend as u8; len];
        let mut decoder =
            BlockDecoder::new(&BlockOptions::new().model(model.clone()).backend(backend)).unwrap();
        decoder.decode(block, &mut decoded).ok().map(|()| decoded)
    });
    let first = outcomes.next().unwrap();
    assert!(outcomes.all(|other| other == first));
    first
}
