//! Jobs shared among threads, with results that do not depend on how.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::{interrupt, memory, pool};

/// Does each job on one of at most `threads` threads, and returns the results in the jobs' order.
/// Each thread that gets a job makes its working memory with `prepare`.
pub(super) fn share<J: Sync, M, R: Send>(
    threads: usize,
    jobs: &[J],
    prepare: impl Fn() -> M + Sync,
    work: impl Fn(&mut M, &J) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let mut done: Vec<_> = jobs.iter().take(threads.max(1)).map(|_| Vec::new()).collect();
    pool::for_each(threads, &mut done, |done| {
        let mut room = None;
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for number in numbers.take_while(|&number| number < jobs.len()) {
            interrupt::poll();
            memory::push(done, (number, work(room.get_or_insert_with(&prepare), &jobs[number])));
        }
    });
    let mut done: Vec<_> = done.into_iter().flatten().collect();
    done.sort_unstable_by_key(|&(number, _)| number);
    done.into_iter().map(|(_, result)| result).collect()
}
