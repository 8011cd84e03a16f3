//! The only place that knows rayon, and that starts a pool.

use std::error::Error;
use std::sync::OnceLock;
use std::thread::{self, JoinHandle};
use std::{io, panic};

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

/// The threads that may work at once, the calling one included. `size` is as for [`pool`].
pub fn count(size: usize) -> usize {
    match pool(size) {
        Pool::Current => rayon::current_num_threads(),
        Pool::Own(pool) => pool.current_num_threads(),
        Pool::Missing => 1,
    }
}

pub fn offer(task: impl FnOnce() + Send + 'static) {
    match pool(0) {
        Pool::Current => rayon::spawn(task),
        Pool::Own(pool) => pool.spawn(task),
        Pool::Missing => {}
    }
}

enum Pool {
    /// The pool that the caller runs in, or else the global one.
    Current,
    /// Stands in for a global pool that could not start, or whose threads `fork` left behind.
    Own(ThreadPool),
    Missing,
}

/// A process, its pool, and in a child of `fork` the next process on the way down to that child.
/// Only the process itself touches its pool, which another thread may be starting when it forks.
struct Process {
    id: u32,
    pool: OnceLock<Pool>,
    child: OnceLock<Box<Process>>,
}

/// If the pool has to be started, it gets `size` threads, or one a core for 0.
fn pool(size: usize) -> &'static Pool {
    static FIRST: OnceLock<Process> = OnceLock::new();
    if rayon::current_thread_index().is_some() {
        return &Pool::Current;
    }
    let id = super::process_id();
    let this = || Process { id, pool: OnceLock::new(), child: OnceLock::new() };
    let mut process = FIRST.get_or_init(this);
    let start = if process.id == id { start_global } else { start_own };
    while process.id != id {
        process = process.child.get_or_init(|| Box::new(this()));
    }
    process.pool.get_or_init(|| start(size))
}

/// Starts the global pool by hand, since rayon panics if it fails to on first use.
fn start_global(threads: usize) -> Pool {
    // There rayon has a fallback of its own, which a failure here would spoil.
    if cfg!(target_family = "wasm") {
        return Pool::Current;
    }
    let mut started = Vec::new();
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    let global = builder.spawn_handler(|worker| launch(worker, &mut started));
    if global.build_global().is_err_and(|error| error.source().is_some()) {
        return start_fewer(started);
    }
    // Only a panic tells that the program itself has tried to start the pool, and failed.
    panic::catch_unwind(rayon::current_num_threads).map_or(Pool::Missing, |_| Pool::Current)
}

/// Starts `threads` threads, or one a core for 0, or as many as the system allows.
fn start_own(threads: usize) -> Pool {
    let mut started = Vec::new();
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    let pool = builder.spawn_handler(|worker| launch(worker, &mut started)).build();
    pool.map_or_else(|_| start_fewer(started), Pool::Own)
}

/// The threads of a pool that failed are ending, which makes room for as many again.
fn start_fewer(ending: Vec<JoinHandle<()>>) -> Pool {
    match ending.into_iter().flat_map(JoinHandle::join).count() {
        0 => Pool::Missing,
        threads => start_own(threads),
    }
}

fn launch(worker: ThreadBuilder, started: &mut Vec<JoinHandle<()>>) -> io::Result<()> {
    thread::Builder::new().spawn(|| worker.run()).map(|thread| started.push(thread))
}
