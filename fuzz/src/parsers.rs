//! Whatever a parser finds in any data decodes to that data.

use ranza::Level;
use ranza::block::{BlockEncoder, BlockOptions};

use crate::block::decode_everywhere;
use crate::shapes::{Piece, join, parse};

/// From this first byte on, the others stand for shaped data. Under it they are the data.
pub const SHAPED: u8 = 192;

pub fn check(input: &[u8]) {
    let Some((&parser, rest)) = input.split_first() else { return };
    // A level for each parser, and the most that it gets: enough for several spans.
    let (level, most) =
        [(2, 200_000), (3, 200_000), (4, 140_000), (5, 70_000), (7, 40_000), (8, 40_000)]
            [usize::from(parser % 6)];
    let src = match parser {
        SHAPED.. => join(&parse::<Vec<Piece>>(rest).unwrap_or_default(), most),
        _ => rest.to_vec(),
    };
    let mut encoder =
        BlockEncoder::new(&BlockOptions::new().matches(Level::new(level).unwrap())).unwrap();
    let mut block = vec![0; src.len() + 1];
    let len = encoder.encode(&src, &mut block).unwrap();
    assert!(decode_everywhere(&block[..len], src.len()) == Some(src));
}
