//! Every backend writes what the scalar one does, and reads what it does, damaged or not.

use ranza::Backend;
use ranza::block::{BlockEncoder, BlockOptions};

use crate::block::decode_everywhere;
use crate::shapes::{Piece, Settings, damage, join, model, parse};

pub fn check(input: &[u8]) {
    let Some((settings, has_model, hits, pieces)) =
        parse::<(Settings, bool, [(u16, u8); 2], Vec<Piece>)>(input)
    else {
        return;
    };
    let (src, options) = (join(&pieces, 100_000), BlockOptions::new().array(settings.array()));
    let options = if has_model { options.model(model()) } else { options };
    let mut blocks = Backend::supported().map(|backend| {
        let mut block = vec![backend as u8; src.len() + 1];
        let len = BlockEncoder::new(&options.clone().backend(backend))
            .unwrap()
            .encode(&src, &mut block)
            .unwrap();
        block[..len].to_vec()
    });
    let mut block = blocks.next().unwrap();
    assert!(blocks.all(|other| other == block));
    assert!(decode_everywhere(&block, src.len()) == Some(src.clone()));
    damage(&mut block, &hits);
    decode_everywhere(&block, src.len());
}
