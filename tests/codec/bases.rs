//! Files coded against a base.

use std::io::{Cursor, Read, Write};

use ranza::{Base, Compressor, DecodeOptions, Decoder, Decompressor, Encoder, Error, Options};

use crate::checkpoints::{Tensor, pair, safetensors};
use crate::{backends, compress, data, level};

pub fn against(base: &[u8]) -> DecodeOptions {
    DecodeOptions::new().base(Base::new(base.to_vec()))
}

fn decode(frame: &[u8], options: &DecodeOptions) -> ranza::Result<Vec<u8>> {
    Decompressor::new(options)?.decompress(frame)
}

/// Compresses, checks the way back and the bound, and returns the frame.
pub fn trip(src: &[u8], base: &[u8], options: &Options) -> Vec<u8> {
    let frame = compress(src, &options.clone().base(Base::new(base.to_vec())));
    assert!(decode(&frame, &against(base)).unwrap() == src, "{options:?}");
    assert!(frame.len() <= options.compress_bound(src.len()));
    frame
}

fn size(new: &[Tensor], old: &[Tensor]) -> usize {
    trip(&safetensors(new), &safetensors(old), &level(1)).len()
}

fn prefixed(tensors: &[Tensor], prefix: &str) -> Vec<Tensor> {
    tensors.iter().map(|t| Tensor { name: format!("{prefix}{}", t.name), ..t.clone() }).collect()
}

#[test]
fn tensors_are_found_wherever_they_lie_and_whatever_their_prefix() {
    let (old, new) = pair(20_000);
    for (before, after) in [("", ""), ("", "model."), ("model.", ""), ("a.", "b."), ("", "new_")] {
        let len = size(&prefixed(&new, after), &prefixed(&old, before));
        assert!((50_000..54_000).contains(&len), "{before:?} to {after:?}: {len}");
    }
    let decoys = prefixed(&pair(20_000).0, "other.");
    let decoys = decoys.into_iter().map(|t| Tensor { bytes: data::noise(t.bytes.len(), 5), ..t });
    let crowded: Vec<_> = decoys.chain(old).collect();
    assert!(size(&new, &crowded).max(size(&prefixed(&new, "z."), &crowded)) < 54_000);
}

#[test]
fn unchanged_tensors_cost_almost_nothing_and_others_what_they_do_alone() {
    let (old, mut new) = (pair(100_000).0, pair(100_000).0);
    new.swap_remove(0);
    assert!(size(&new, &old) < 700);
    new[1].bytes = data::geometric(0.1, 400_000, 1);
    new.push(Tensor { name: "head".into(), dtype: "U8", bytes: data::noise(999, 1) });
    let alone = compress(&new[1].bytes, &level(1)).len() + 999;
    assert!(size(&new, &old) < alone + alone / 50 + 700);
}

#[test]
fn every_way_to_write_gives_the_same_frame() {
    let (old, new) = pair(2000);
    let (base, src) = (safetensors(&old), safetensors(&prefixed(&new, &"long.".repeat(150))));
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&base).unwrap();
    let opened = Base::open(file.path()).unwrap();
    for (number, chunk_size) in
        [(1, 1 << 10), (1, 1 << 20), (3, 8 << 10), (6, 8 << 10), (9, 8 << 10)]
    {
        let options = level(number).chunk_size(chunk_size);
        let frame = trip(&src, &base, &options);
        assert!(frame.len() < src.len() / 2);
        for (backend, threads) in backends().into_iter().flat_map(|b| [(b, 1), (b, 0)]) {
            let options = options.clone().base(opened.clone()).backend(backend).threads(threads);
            let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
            src.chunks(777).for_each(|part| encoder.write_all(part).unwrap());
            assert!(encoder.finish().unwrap() == frame);
            let options = DecodeOptions::new().base(opened.clone()).backend(backend);
            let mut decoded = Vec::new();
            Decoder::new(&frame[..], &options).unwrap().read_to_end(&mut decoded).unwrap();
            assert!(decoded == src);
        }
    }
}

#[test]
fn flushes_and_earlier_frames_do_not_lose_the_tensors() {
    let (old, new) = pair(5000);
    let (base, src) = (safetensors(&old), safetensors(&new));
    let options = level(1).base(Base::new(base.clone()));
    let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
    for part in [&src[..3], &src[3..9], &src[9..100], &src[100..30_001], &src[30_001..]] {
        encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
    }
    let frame = encoder.finish().unwrap();
    assert!(frame.len() < 16_000 && decode(&frame, &against(&base)).unwrap() == src);
    let mut compressor = Compressor::new(&options).unwrap();
    for src in [&src[..50], &src, &base, &src] {
        assert!(compressor.compress(src).unwrap() == compress(src, &options));
    }
}

#[test]
fn any_file_gains_from_its_like_and_loses_by_no_other() {
    let kinds = data::kinds(40_000, 1);
    let settings = [level(1).chunk_size(16 << 10), level(3).chunk_size(16 << 10), level(4)];
    for (options, (name, src)) in settings.iter().flat_map(|n| kinds.iter().map(move |k| (n, k))) {
        let options = options.clone();
        let alone = compress(src, &options).len();
        for base in kinds.iter().map(|kind| &kind.1[..33_333]).chain([&[][..], &[1]]) {
            assert!(trip(src, base, &options).len() <= alone + alone / 100, "{name}");
        }
        let mut edited = src.clone();
        edited.iter_mut().step_by(5000).for_each(|byte| *byte ^= 0x55);
        assert!(trip(src, &edited, &options).len() < 1000, "{name}");
    }
    let (old, new) = pair(20_000);
    for (old, new) in old.iter().zip(new.iter().rev()) {
        assert!(trip(&new.bytes, &old.bytes, &level(1)).len() < 11_000, "{}", old.dtype);
    }
}

#[test]
fn a_base_that_does_not_help_is_not_needed() {
    let src = data::text(50_000, 1);
    assert!(trip(&src, &data::noise(50_000, 1), &level(4)) == compress(&src, &level(4)));
}

#[test]
fn several_files_are_one_base_in_any_order_and_may_be_compressed() {
    let ((old, new), folder) = (pair(5000), tempfile::tempdir().unwrap());
    let (src, path) = (safetensors(&new), |name| folder.path().join(name));
    std::fs::write(path("a"), safetensors(&old[..2])).unwrap();
    std::fs::write(path("b"), compress(&safetensors(&old[2..]), &level(1))).unwrap();
    let index = |map: &str| {
        let json = format!("\u{feff}{{\"more\":{{\"weight_map\":1}},\r\n\"weight_map\":{map}}}");
        std::fs::write(path("m.index.json"), json).unwrap();
        Base::open(path("m.index.json"))
    };
    let [a, b] = ["a", "b"].map(|name| Base::open(path(name)).unwrap());
    let frame = compress(&src, &level(1).base(Base::join([a.clone(), b.clone()])));
    assert!(frame.len() < size(&new, &old) + 100);
    let listed = index(r#"{"x":"b","y":"a","z":"b"}"#).unwrap();
    assert_eq!(listed.paths().count(), 3);
    for base in [Base::join([Base::new(safetensors(&old[2..])), a.clone()]), listed] {
        assert!(decode(&frame, &DecodeOptions::new().base(base)).unwrap() == src);
    }
    assert!(matches!(decode(&frame, &DecodeOptions::new().base(b)), Err(Error::WrongBase { .. })));
    assert!(index(r#"{"x":"a","y":"gone"}"#).unwrap_err().to_string().contains("gone"));
    for just_a_file in [r#"{"x":"a","y":"../a"}"#, r#"{"x":"gone"}"#, "["] {
        assert_eq!(index(just_a_file).unwrap().paths().count(), 1);
    }
    let error =
        Compressor::new(&level(1).base(Base::new(frame))).unwrap().compress(&src).unwrap_err();
    assert!(error.to_string().contains("does not decode alone") && !error.is_damage());
}

#[test]
fn a_large_compressed_base_stands_for_what_it_decodes_to() {
    let old = [vec![0; 17 << 20], data::noise(50_000, 1)].concat();
    let packed = Base::new(compress(&old, &level(1)));
    let frame = compress(&old[17 << 20..], &level(1).base(packed));
    assert!(frame.len() < 100 && decode(&frame, &against(&old)).unwrap() == old[17 << 20..]);
}

#[test]
fn a_missing_wrong_or_changed_base_is_named() {
    let mut base = data::noise(5 << 20, 1);
    let (src, fingerprint) = (base[..1 << 20].to_vec(), Base::new(base.clone()).fingerprint());
    let frame = trip(&src, &base, &level(1).chunk_size(1 << 16));
    let listed = |frame| ranza::frame_info(Cursor::new(frame)).unwrap()[0].base_fingerprint;
    assert_eq!(
        (listed(frame.clone()), listed(compress(&src, &level(1)))),
        (Some(fingerprint), None)
    );

    let fails = |options: &DecodeOptions| {
        let error = decode(&frame, options).unwrap_err();
        let salvaged = ranza::salvage(Cursor::new(&frame), Vec::new(), options).unwrap_err();
        assert!(error.to_string() == salvaged.to_string() && error.to_string().contains("base"));
        assert!(!error.is_damage());
        error
    };
    assert!(
        matches!(fails(&DecodeOptions::new()), Error::MissingBase { expected } if expected == fingerprint)
    );
    assert!(matches!(fails(&against(&base[..base.len() - 1])), Error::WrongBase { .. }));

    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&base).unwrap();
    let opened = DecodeOptions::new().base(Base::open(file.path()).unwrap());
    file.as_file().set_len(70_000).unwrap();
    assert!(matches!(fails(&opened), Error::ChangedBase { offset: 65_536 }));

    // The fingerprint skips this byte.
    base[70_000] ^= 1;
    assert!(matches!(fails(&against(&base)), Error::ChangedBase { offset: 65_536 }));
    base[0] ^= 1;
    assert!(matches!(fails(&against(&base)), Error::WrongBase { .. }));
}

#[test]
fn damage_is_never_blamed_on_the_base() {
    let (old, new) = pair(100);
    let base = safetensors(&old);
    let frame = trip(&safetensors(&new), &base, &level(1).chunk_size(1024));
    let mut decompressor = Decompressor::new(&against(&base).threads(1)).unwrap();
    // A flip in the header's version may name another that is valid.
    for bit in 48..8 * frame.len() {
        let mut damaged = frame.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let error = decompressor.decompress(&damaged).unwrap_err();
        assert!(!error.to_string().contains("base"), "bit {bit}: {error}");
    }
}

#[test]
fn ranges_parity_and_salvage_work() {
    let (old, new) = pair(20_000);
    let (base, src) = (safetensors(&old), safetensors(&new));
    let (options, decoding) = (level(1).chunk_size(16 << 10), against(&base));
    let spoil = |mut frame: Vec<u8>| {
        frame[20_000..20_100].fill(0);
        Cursor::new(frame)
    };
    let (frame, mut part) = (trip(&src, &base, &options), vec![0; 40_000]);
    Decompressor::new(&decoding).unwrap().decompress_range(&frame, 150_001, &mut part).unwrap();
    assert!(part == src[150_001..190_001]);

    let (mut saved, mut expected) = (Vec::new(), src.clone());
    let report = ranza::salvage(spoil(frame), &mut saved, &decoding).unwrap();
    let [lost] = &report.lost[..] else { panic!("{report:?}") };
    expected[lost.start as usize..lost.end as usize].fill(0);
    assert!(saved == expected && lost.end - lost.start <= 32 << 10);

    let (frame, mut repaired) = (trip(&src, &base, &options.parity(10)), Vec::new());
    ranza::repair(spoil(frame.clone()), &mut repaired, &decoding).unwrap();
    assert!(repaired == frame);
}

#[test]
fn a_base_that_changes_after_it_is_opened_is_an_error_at_the_end() {
    let (old, folder) = (data::noise(100_000, 1), tempfile::tempdir().unwrap());
    let (path, other) = (folder.path().join("base"), folder.path().join("other"));
    let rewrite = || std::fs::write(&path, data::noise(100_000, 2)).unwrap();
    let replace = || std::fs::write(&other, "new").and(std::fs::rename(&other, &path)).unwrap();
    let changes: &[&dyn Fn()] = if cfg!(unix) { &[&rewrite, &replace] } else { &[&rewrite] };
    for change in changes {
        std::fs::write(&path, &old).unwrap();
        let options = level(1).base(Base::open(&path).unwrap());
        let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
        encoder.write_all(&old).unwrap();
        compress(&old, &options);
        change();
        assert!(matches!(encoder.finish(), Err(Error::UnsteadyBase)));
        let again = Compressor::new(&options).unwrap().compress(&old);
        assert!(matches!(again, Err(Error::UnsteadyBase)));
    }
}
