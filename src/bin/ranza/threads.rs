//! The pool that `-T` asks for.

use std::sync::mpsc;
use std::{io, thread};

use anyhow::Result;
use rayon::{ThreadBuilder, ThreadPoolBuilder};

/// Starts a pool of `wanted` threads, or of as many as the system allows, and returns the number for
/// the library's options. For 0, the library starts its own pool when it needs one.
pub fn start(wanted: usize) -> Result<usize> {
    if wanted < 2 {
        return Ok(wanted);
    }
    // Rayon allows one try at its global pool, so the threads come first and the pool is made to fit.
    let launch = |_| {
        let (sender, receiver) = mpsc::channel::<ThreadBuilder>();
        let started = thread::Builder::new().spawn(move || receiver.recv().map(ThreadBuilder::run));
        started.ok().map(|_| sender)
    };
    let waiting: Vec<_> = (0..wanted).map_while(launch).collect();
    if waiting.len() < 2 {
        return Ok(1);
    }
    ThreadPoolBuilder::new()
        .num_threads(waiting.len())
        .spawn_handler(|worker| {
            waiting[worker.index()].send(worker).map_err(|_| io::Error::other("a thread has ended"))
        })
        .build_global()?;
    Ok(waiting.len())
}
