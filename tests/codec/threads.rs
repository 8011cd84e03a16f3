//! Calls finish whatever the state of the thread pool, and on a small stack.

use std::io::{self, Cursor, Read, Seek, Write};
use std::thread::{self, ThreadId};

use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
use ranza::{
    Compressor, DecodeOptions, Decoder, Decompressor, Encoder, Model, Options, SeekableDecoder,
};

use crate::{backends, data, level};

/// A file that only the thread that made it may use.
struct Private(Cursor<Vec<u8>>, ThreadId);

impl Private {
    fn new(bytes: &[u8]) -> Self {
        Self(Cursor::new(bytes.to_vec()), thread::current().id())
    }

    fn file(&mut self) -> &mut Cursor<Vec<u8>> {
        assert_eq!(thread::current().id(), self.1);
        &mut self.0
    }
}

impl Read for Private {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file().read(buffer)
    }
}

impl Write for Private {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file().flush()
    }
}

impl Seek for Private {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.file().seek(to)
    }
}

fn written<T>(write: impl FnOnce(&mut Private) -> ranza::Result<T>) -> Vec<u8> {
    let mut file = Private::new(&[]);
    write(&mut file).unwrap();
    file.0.into_inner()
}

/// Takes `src` there and back by every call that can use threads.
fn trip_every_way(src: &[u8], options: &Options, decoding: &DecodeOptions) {
    let frame = written(|to| Compressor::new(options)?.compress_to_writer(src, to, |_| {}));
    let streamed = written(|to| {
        let mut encoder = Encoder::new(to, options)?;
        encoder.copy_from(Private::new(src))?;
        encoder.finish().map(drop)
    });
    assert!(streamed == frame);
    let file = || Private::new(&frame);
    for decoded in [
        written(|to| Decompressor::new(decoding)?.decompress_to_writer(&frame, to, |_| {})),
        written(|to| Decoder::new(file(), decoding)?.copy_to(to)),
        written(|to| SeekableDecoder::new(file(), decoding)?.copy_range(0, u64::MAX, to)),
    ] {
        assert!(decoded == src);
    }
}

fn trip_many_chunks() {
    let options = level(2).chunk_size(64 << 10);
    trip_every_way(&data::text(600_000, 1), &options, &DecodeOptions::new());
}

#[test]
fn readers_and_writers_are_called_on_the_callers_thread() {
    trip_many_chunks();
}

#[cfg(feature = "parallel")]
#[test]
fn a_pool_whose_other_threads_wait_for_the_caller_holds_nothing_up() {
    let all = std::sync::Barrier::new(3);
    rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().broadcast(|context| {
        all.wait();
        let outcome = (context.index() == 0).then(|| std::panic::catch_unwind(trip_many_chunks));
        all.wait();
        assert!(outcome.is_none_or(|outcome| outcome.is_ok()));
    });
}

/// Runs itself again in processes whose address space has room for the stacks of no threads, and
/// of three. An emulated ARM process cannot start itself.
#[cfg(all(feature = "parallel", target_os = "linux", target_arch = "x86_64"))]
#[test]
fn where_threads_cannot_start_fewer_do_the_work() {
    const NAME: &str = "threads::where_threads_cannot_start_fewer_do_the_work";
    if let Ok(most) = std::env::var("RANZA_TEST_THREADS") {
        trip_many_chunks();
        let helpers = std::fs::read_dir("/proc/self/task").unwrap().count() - 1;
        return assert_eq!(helpers > 0, most != "0");
    }
    for most in [0u64, 3] {
        let script = format!("ulimit -v {}; exec \"$@\"", (2 * most + 1) << 20);
        let output = std::process::Command::new("sh")
            .args(["-c", &script, "sh"])
            .arg(std::env::current_exe().unwrap())
            .args(["--exact", NAME, "--test-threads=1", "--nocapture"])
            .envs([("RUST_MIN_STACK", "2147483648"), ("RAYON_NUM_THREADS", "8")])
            .envs([("RANZA_TEST_THREADS", &most.to_string()[..]), ("MALLOC_ARENA_MAX", "1")])
            .output()
            .unwrap();
        let has_passed = String::from_utf8_lossy(&output.stdout).contains("1 passed");
        assert!(has_passed && output.stderr.is_empty(), "{output:?}");
    }
}

/// An overflow ends the process, and its message gives the thread's name.
pub fn on_a_small_stack(name: String, work: impl FnOnce() + Send) {
    let small = thread::Builder::new().name(name).stack_size(64 << 10);
    thread::scope(|scope| small.spawn_scoped(scope, work).unwrap().join().unwrap());
}

#[test]
fn every_level_works_on_a_stack_of_64_kib() {
    let counter = (0..2000u64).flat_map(|step| (step as f64 / 100.0).to_le_bytes()).collect();
    let mut kinds = data::kinds(6000, 1);
    kinds.extend([("long text", data::text(40_000, 1)), ("decimals", counter)]);
    kinds.push(("program", crate::repeats::program(20_000, 1)));
    for backend in backends() {
        let decoding = DecodeOptions::new().threads(1).backend(backend);
        for (number, (kind, src)) in (1..=9).flat_map(|n| kinds.iter().map(move |kind| (n, kind))) {
            let options = level(number).threads(1).backend(backend);
            on_a_small_stack(format!("{kind} at level {number} on {backend}"), || {
                let frame = Compressor::new(&options).unwrap().compress(src).unwrap();
                assert!(Decompressor::new(&decoding).unwrap().decompress(&frame).unwrap() == *src);
            });
        }
    }
}

#[test]
fn streams_training_parity_and_blocks_work_on_a_stack_of_64_kib() {
    let src = [data::text(40_000, 1), data::audio(40_000, 1)].concat();
    on_a_small_stack("everything but the levels".into(), || {
        let model = Model::train(src.chunks(500)).unwrap();
        let model = Model::from_bytes(&model.to_bytes()).unwrap();
        let record = model.compress_record(&src[..300]);
        assert_eq!(model.decompress_record(&record, 300).unwrap(), src[..300]);

        let decoding = DecodeOptions::new().model(model.clone());
        let options = level(4).chunk_size(16 << 10).parity(10);
        trip_every_way(&src, &options.clone().model(model.clone()), &decoding);
        let frame = crate::compress(&src, &options);
        let damaged = || Cursor::new([&[0; 500], &frame[500..]].concat());
        assert!(written(|to| ranza::repair(damaged(), to, &decoding)) == frame);
        assert!(written(|to| ranza::salvage(damaged(), to, &decoding)) == src);

        let options = BlockOptions::new().array(ranza::Array::AUTO).model(model).adaptive(true);
        let (mut block, mut decoded) = (vec![0; 20_001], vec![0; 20_000]);
        for src in src.chunks(20_000) {
            let len = BlockEncoder::new(&options).unwrap().encode(src, &mut block).unwrap();
            BlockDecoder::new(&options).unwrap().decode(&block[..len], &mut decoded).unwrap();
            assert!(decoded == src);
        }
    });
}

#[cfg(all(feature = "parallel", target_os = "linux", target_arch = "x86_64"))]
#[test]
#[allow(unsafe_code)]
fn a_child_of_fork_does_not_wait_for_the_parents_threads() {
    let src = data::text(600_000, 2);
    let frame = crate::compress(&src, &level(9).chunk_size(64 << 10));
    let mut decoder = Decoder::new(&frame[..], &DecodeOptions::new()).unwrap();
    decoder.read_exact(&mut [0; 70_000]).unwrap();
    // SAFETY: the child uses only the codec and the allocator, and never returns to the harness.
    let status = unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(60);
            let rest = decoder.copy_to(io::sink());
            drop(decoder);
            let is_clear = rest.map_or_else(|error| !error.is_damage(), |len| len == 530_000);
            libc::_exit(i32::from(
                !is_clear || !ranza::decompress(&frame).is_ok_and(|it| it == src),
            ));
        }
        let mut status = -1;
        libc::waitpid(child, &mut status, 0);
        status
    };
    assert_eq!((status, decoder.copy_to(io::sink()).unwrap()), (0, 530_000));
}
