//! Running out of memory is an error: each large allocation of a call fails in turn.
//!
//! It is a program of its own because it replaces the allocator.

#![allow(unsafe_code)]

#[path = "common/data.rs"]
mod data;
#[path = "common/records.rs"]
mod records;

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Cursor;
use std::sync::Mutex;
use std::sync::atomic::AtomicIsize;
use std::sync::atomic::Ordering::Relaxed;

use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
use ranza::{
    Compressor, DecodeOptions, Decoder, Decompressor, Encoder, Level, Method, Model, Options,
    Result, SeekableDecoder,
};

/// Tables of a fixed size are smaller.
const LARGE: usize = 128 << 10;

/// The large allocations to grant before one is refused. After that it is negative.
static GRANTS: AtomicIsize = AtomicIsize::new(-1);

fn is_refused(size: usize) -> bool {
    size >= LARGE && GRANTS.fetch_sub(1, Relaxed) == 0
}

struct Stingy;

#[global_allocator]
static ALLOCATOR: Stingy = Stingy;

// SAFETY: it refuses, or passes the call on to the system's allocator.
unsafe impl GlobalAlloc for Stingy {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if is_refused(layout.size()) {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if size > layout.size() && is_refused(size) {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller's contract is the same.
        unsafe { System.realloc(start, layout, size) }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(start, layout) }
    }
}

/// Keeps the tests from using up each other's grants.
fn alone() -> impl Sized {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock()
}

/// Starves `call` at each of its large allocations. Its context must then work as a new one does.
#[track_caller]
fn starve<C, T: PartialEq>(new: impl Fn() -> C, mut call: impl FnMut(&mut C) -> Result<T>) -> T {
    let expected = call(&mut new()).unwrap();
    for grants in 0.. {
        let mut context = new();
        GRANTS.store(grants, Relaxed);
        let outcome = call(&mut context);
        if GRANTS.swap(-1, Relaxed) >= 0 {
            assert!(grants > 0, "nothing large was allocated");
            break;
        }
        assert!(outcome.is_err_and(|error| error.is_out_of_memory()), "after {grants}");
        assert!(call(&mut context).unwrap() == expected, "after {grants}");
    }
    expected
}

fn level(number: i32) -> Options {
    Options::new().level(Level::new(number).unwrap()).threads(1)
}

#[test]
fn frames_at_every_kind_of_level() {
    let _alone = alone();
    let mixed: Vec<u8> = data::kinds(30_000, 1).into_iter().flat_map(|kind| kind.1).collect();
    let text = data::text(300_000, 1);
    let records = [records::csv(18_000, 1), records::json_lines(1500, 1)].concat();
    let cases = [
        (&mixed[..], level(1)),
        (&mixed, level(3)),
        (&mixed, level(3).chunk_size(1 << 17).threads(2)),
        (&records, level(2).method(Method::Fields)),
        (&text, level(6)),
        (&text, level(8).method(Method::Tables)),
        (&text, level(8).method(Method::Matches)),
        (&text[..LARGE], level(9).method(Method::Tables)),
    ];
    for (src, options) in cases {
        let frame = starve(|| Compressor::new(&options).unwrap(), |it| it.compress(src));
        let new = || Decompressor::new(&DecodeOptions::new()).unwrap();
        assert!(starve(new, |it| it.decompress(&frame)) == src);
    }
}

#[test]
fn far_copies() {
    let _alone = alone();
    let old = [data::noise(400_000, 1), data::weights(4, 400_000, 1)].concat();
    let mut new = [b"moved", &old[..]].concat();
    new.iter_mut().skip(5).step_by(40).for_each(|byte| *byte ^= 1);
    let (base, both) = (|| ranza::Base::new(old.clone()), [&old[..], &new].concat());
    for (src, options) in
        [(&new, level(1).base(base())), (&both, level(1).chunk_size(1 << 18).long(20))]
    {
        let frame = starve(|| Compressor::new(&options).unwrap(), |it| it.compress(src));
        assert!(frame.len() < src.len() * 2 / 3);
        let decoding = DecodeOptions::new().base(base());
        assert!(
            starve(|| Decompressor::new(&decoding).unwrap(), |it| it.decompress(&frame)) == *src
        );
    }
}

#[test]
fn streams() {
    let _alone = alone();
    let (src, options) = (data::text(600_000, 2), DecodeOptions::new());
    let mut out = vec![0; src.len()];
    let len = starve(
        || (),
        |()| {
            let mut encoder =
                Encoder::new(Cursor::new(&mut out[..]), &level(3).chunk_size(1 << 18))?;
            encoder.copy_from(&src[..])?;
            Ok(encoder.finish()?.position() as usize)
        },
    );
    let frame = out[..len].to_vec();
    starve(|| (), |()| Decoder::new(&frame[..], &options)?.copy_to(&mut out[..]));
    assert!(out == src);
    let new = || SeekableDecoder::new(Cursor::new(&frame), &options).unwrap();
    assert_eq!(starve(new, |it| it.copy_range(9, u64::MAX, &mut out[..])), 600_000 - 9);
    assert!(out.starts_with(&src[9..]));
}

#[test]
fn blocks_models_and_records() {
    let _alone = alone();
    let src = data::text(200_000, 3);
    let fingerprint = starve(|| (), |()| Ok(Model::train([&src])?.fingerprint()));
    let model = Model::train([&src]).unwrap().to_bytes();
    assert_eq!(starve(|| (), |()| Ok(Model::from_bytes(&model)?.fingerprint())), fingerprint);
    let load = || Model::from_bytes(&model).unwrap();
    let record = starve(load, |model| model.try_compress_records(&[&src]));
    assert!(starve(load, |model| model.decompress_records(&record, src.len()))[0] == src);

    let options = |method| BlockOptions::new().model(load()).level(Level::DEFAULT).method(method);
    let (mut coded, mut decoded) = (vec![0; src.len()], vec![0; src.len()]);
    let [_, len] = [Method::Matches, Method::Tables].map(|method| {
        starve(|| BlockEncoder::new(&options(method)).unwrap(), |it| it.encode(&src, &mut coded))
    });
    // A dictionary's decoder allocates nothing large.
    let new = || BlockDecoder::new(&options(Method::Tables)).unwrap();
    starve(new, |it| it.decode(&coded[..len], &mut decoded));
    assert!(decoded == src);
}

/// Maps do not pass through the allocator, so a child process gets too little address space.
#[cfg(target_os = "linux")]
#[test]
fn the_address_space_runs_out() {
    let _alone = alone();
    if std::env::var_os("RANZA_TEST_CHILD").is_none() {
        let mut child = std::process::Command::new(std::env::current_exe().unwrap());
        let output = child
            .arg("the_address_space_runs_out")
            .env("MALLOC_ARENA_MAX", "1")
            .env("RANZA_TEST_CHILD", "")
            .output()
            .unwrap();
        return assert!(output.status.success(), "{output:?}");
    }
    let (src, mut dst) = (data::text(1 << 20, 4), vec![0; 1 << 20]);
    let model = Model::train([&src[..999]]).unwrap();
    let (records, mut guarded) =
        (vec![&src[..40]; 2_000_000], Compressor::new(&level(1).parity(5)).unwrap());
    let mut encoder = BlockEncoder::new(&BlockOptions::new().adaptive(true)).unwrap();
    let limit = libc::rlimit { rlim_cur: 128 << 20, rlim_max: 128 << 20 };
    // SAFETY: the call only reads `limit`.
    assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &limit) }, 0);
    assert!(encoder.encode(&src, &mut dst).unwrap_err().is_out_of_memory());
    // These take the last byte a few at a time, which leaves none for unwinding.
    assert!(model.try_compress_records(&records).unwrap_err().is_out_of_memory());

    // The coder of parity is another crate's, and needs more than is left here.
    let take = |_| bytemuck::try_zeroed_vec::<u8>(1 << 20).ok();
    let mut hoard: Vec<_> = (0..).map_while(take).collect();
    hoard.truncate(hoard.len() - 3);
    assert!(guarded.compress(&src[..999]).unwrap_err().is_out_of_memory());
}
