//! Any file comes back from any base, unless that is a frame that does not decode. With checksums off, arbitrary
//! frames that need a base tell one story.

use std::io::Read;
use std::{env, fs, process};

use ranza::{Base, Compressor, Decoder, Decompressor, Error, Level, Options};

use crate::shapes::decoding;

/// The input is the base's length in two bytes, the base, and a file or a frame.
pub fn check(input: &[u8]) {
    let Some((&len, input)) = input.split_first_chunk() else { return };
    let (base, rest) = input.split_at(input.len().min(u16::from_le_bytes(len).into()));
    if base.starts_with(b"{") {
        return from_files(base, rest);
    }
    let is_compressed = base.starts_with(b"\x8fRNZ");
    // No limit holds for what a base decodes to.
    if ranza::decoded_size(base).map_or(is_compressed, |size| size > 1 << 20) {
        return;
    }
    let base = Base::new(base.to_vec());
    let decoding = decoding().base(base.clone());
    let mut decompressor = Decompressor::new(&decoding).unwrap();

    let options = Options::from(Level::FAST).threads(1).chunk_size(1024).base(base);
    let frame = match Compressor::new(&options).unwrap().compress(rest) {
        Err(_) if is_compressed => return,
        frame => frame.unwrap(),
    };
    assert!(frame.len() <= options.compress_bound(rest.len()));
    assert!(decompressor.decompress(&frame).unwrap() == rest);
    let mut misled = Decompressor::new(&decoding.clone().base(Base::new(input.to_vec()))).unwrap();
    assert!(misled.decompress(&frame).ok().is_none_or(|decoded| decoded == rest));

    let long = Options::from(Level::FAST).threads(1).chunk_size(1024).long(12);
    let frame = Compressor::new(&long).unwrap().compress(input).unwrap();
    assert!(frame.len() <= long.compress_bound(input.len()));
    assert!(decompressor.decompress(&frame).unwrap() == input);

    crate::ignore_checksums(true);
    let mut streamed = Vec::new();
    let stream = Decoder::new(rest, &decoding).unwrap().read_to_end(&mut streamed);
    assert!(decompressor.decompress(rest).ok() == stream.ok().map(|_| streamed));
}

/// `index` may name the shard `a` beside it. Once that is cut or changed, decoding says so.
fn from_files(index: &[u8], shard: &[u8]) {
    let folder = env::temp_dir().join(format!("ranza-fuzz-shards-{}", process::id()));
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("a"), shard).unwrap();
    fs::write(folder.join("a.index.json"), index).unwrap();
    let base =
        Base::open(folder.join("a.index.json")).ok().filter(|_| shard.first() != Some(&0x8f));
    if let Some(base) = base {
        assert!(base.paths().all(|path| path.starts_with(&folder)));
        let options = Options::from(Level::FAST).threads(1).base(base.clone());
        let frame = Compressor::new(&options).unwrap().compress(shard).unwrap();
        let mut decompressor = Decompressor::new(&decoding().base(base)).unwrap();
        assert!(decompressor.decompress(&frame).unwrap() == shard);
        fs::write(folder.join("a"), vec![0; shard.len() >> (shard.len() % 2)]).unwrap();
        match decompressor.decompress(&frame) {
            Ok(decoded) => assert!(decoded == shard),
            Err(error) => assert!(matches!(error, Error::ChangedBase { .. }), "{error}"),
        }
    }
    fs::remove_dir_all(&folder).unwrap();
}
