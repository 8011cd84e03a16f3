//! The only place that knows rayon.

use std::error::Error;
use std::sync::{LazyLock, OnceLock};
use std::thread::{self, JoinHandle};
use std::{io, panic};

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

/// The threads that may work at once, the calling one included.
pub fn count() -> usize {
    match pool() {
        Pool::Current => rayon::current_num_threads(),
        Pool::Own(pool) => pool.current_num_threads(),
        Pool::Missing => 1,
    }
}

pub fn offer(task: impl FnOnce() + Send + 'static) {
    match pool() {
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
struct Process {
    id: u32,
    pool: Pool,
    child: OnceLock<Box<Process>>,
}

impl Process {
    fn new(pool: Pool) -> Self {
        Self { id: process_id(), pool, child: OnceLock::new() }
    }
}

fn process_id() -> u32 {
    if cfg!(unix) { std::process::id() } else { 0 }
}

fn pool() -> &'static Pool {
    static FIRST: LazyLock<Process> = LazyLock::new(|| Process::new(start_global()));
    if rayon::current_thread_index().is_some() {
        return &Pool::Current;
    }
    let (mut process, id) = (&*FIRST, process_id());
    while process.id != id {
        process = process.child.get_or_init(|| Box::new(Process::new(start_own(0))));
    }
    &process.pool
}

/// Starts the global pool by hand, since rayon panics if it fails to on first use.
fn start_global() -> Pool {
    // There rayon has a fallback of its own, which a failure here would spoil.
    if cfg!(target_family = "wasm") {
        return Pool::Current;
    }
    let mut started = Vec::new();
    let global = ThreadPoolBuilder::new().spawn_handler(|worker| launch(worker, &mut started));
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
