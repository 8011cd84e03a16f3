//! Whatever a parser finds in any data decodes to that data, and is the same on other backends.

use ranza::Level;
use ranza::block::{BlockEncoder, BlockOptions};

use crate::block::decode_everywhere;
use crate::shapes::{Piece, join, parse, slower_backend};

/// From this first byte on, the others stand for shaped data. Under it they are the data.
pub const SHAPED: u8 = 192;

pub fn check(input: &[u8]) {
    let Some((&parser, rest)) = input.split_first() else { return };
    // A level for each parser, and the most that it gets: enough for several spans.
    let (level, most) = [
        (2, 200_000),
        (3, 200_000),
        (4, 140_000),
        (5, 70_000),
        (7, 40_000),
        (8, 40_000),
        (1, 200_000),
    ][usize::from(parser % 7)];
    let src = match parser {
        SHAPED.. => join(&parse::<Vec<Piece>>(rest).unwrap_or_default(), most),
        _ => rest.to_vec(),
    };
    let options = BlockOptions::new().matches(Level::new(level).unwrap());
    let block = encode(&src, &options);
    if src.len() % 4 == 3 {
        assert!(encode(&src, &options.backend(slower_backend(src.len() / 4))) == block);
    }
    assert!(decode_everywhere(&block, src.len()) == Some(src));
}

fn encode(src: &[u8], options: &BlockOptions) -> Vec<u8> {
    let mut block = vec![0; src.len() + 1];
    let len = BlockEncoder::new(options).unwrap().encode(src, &mut block).unwrap();
    block.truncate(len);
    block
}
