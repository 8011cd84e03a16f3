//! Any data comes back under any options, within the bound, whole and by range. Neither the
//! backend nor what a compressor did before changes the bytes.

use ranza::{Compressor, Decompressor};

use crate::shapes::{Piece, Settings, decoding, join, parse, slower_backend};

pub fn check(input: &[u8]) {
    let Some((settings, start, pieces)) = parse::<(Settings, u16, Vec<Piece>)>(input) else {
        return;
    };
    let (src, options) = (join(&pieces, settings.most()), settings.options());
    let frame = Compressor::new(&options).unwrap().compress(&src).unwrap();
    assert!(frame.len() <= options.compress_bound(src.len()));
    let mut decompressor = Decompressor::new(&decoding()).unwrap();
    assert!(decompressor.decompress(&frame).unwrap() == src);
    if start % 2 == 1 {
        let backend = slower_backend(usize::from(start / 2));
        let mut used = Compressor::new(&options.backend(backend)).unwrap();
        used.compress(&src[src.len() / 2..]).unwrap();
        assert!(used.compress(&src).unwrap() == frame);
    }
    let (start, mut part) = ((usize::from(start) * src.len()) >> 16, [0; 1500]);
    let len = decompressor.decompress_range(&frame, start as u64, &mut part).unwrap();
    assert!(part[..len] == src[start..src.len().min(start + 1500)]);
}
