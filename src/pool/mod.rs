//! Work for other threads. The caller always works too, and never waits for a helper that has not
//! started, so a pool that is busy, blocked or missing costs only time.

mod scope;
#[cfg(test)]
mod tests;
#[cfg(feature = "parallel")]
mod workers;
#[cfg(not(feature = "parallel"))]
mod workers {
    pub fn count() -> usize {
        1
    }

    pub fn offer(_task: impl FnOnce() + Send + 'static) {}
}

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use scope::scope;

/// The threads to use, the calling one included, when `requested` are asked for; 0 asks for all.
pub(crate) fn available(requested: usize) -> usize {
    match requested {
        1 => 1,
        0 => workers::count(),
        _ => requested.min(workers::count()),
    }
}

/// Offers tasks that may borrow for `'a`. A task may start late or never.
pub(crate) trait Spawn<'a> {
    fn spawn(&self, task: impl FnOnce() + Send + 'a);
}

/// Offers tasks that own their data, and so may outlive the call.
pub(crate) struct Detached;

impl Spawn<'static> for Detached {
    fn spawn(&self, task: impl FnOnce() + Send + 'static) {
        workers::offer(task);
    }
}

/// Runs `work` on every item, on at most `threads` threads; 0 asks for all.
///
/// The calling thread takes the items in order, and idle threads of the pool join in. Calls may
/// nest. With one thread or one item, nothing is allocated and the pool is not touched.
#[cfg_attr(not(test), allow(dead_code))]
pub(crate) fn for_each<T: Send>(threads: usize, items: &mut [T], work: impl Fn(&mut T) + Sync) {
    let threads = if items.len() > 1 { available(threads).min(items.len()) } else { 1 };
    if threads == 1 {
        return items.iter_mut().for_each(work);
    }
    let items = Mutex::new(items.iter_mut());
    let drain = || std::iter::from_fn(|| lock(&items).next()).for_each(&work);
    scope(|helpers| {
        (1..threads).for_each(|_| helpers.spawn(drain));
        drain();
    });
}

/// Work runs outside the locks, so a panic cannot leave what they guard half changed.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
