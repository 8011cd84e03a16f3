//! Work for other threads. The caller always works too, and never waits for a helper that has not
//! started, so a pool that is busy, blocked or missing costs only time.

mod lazy;
mod scope;
mod team;
#[cfg(test)]
mod tests;
#[cfg(feature = "parallel")]
mod workers;
#[cfg(not(feature = "parallel"))]
mod workers {
    pub fn count(_size: usize) -> usize {
        1
    }

    pub fn offer(_task: impl FnOnce() + Send + 'static) {}
}

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

pub(crate) use lazy::Lazy;
pub(crate) use scope::{Detached, Spawn, scope};
pub(crate) use team::Team;

/// For a program that owns its process: starts the pool with `threads` threads in place of one a
/// core, and returns how many it got. For 0 or 1 it does nothing and returns that.
pub fn start_pool(threads: usize) -> usize {
    if threads < 2 { threads } else { threads.min(workers::count(threads)) }
}

/// The threads to use, the calling one included, when `requested` are asked for; 0 asks for all.
pub(crate) fn available(requested: usize) -> usize {
    match requested {
        1 => 1,
        0 => workers::count(0),
        _ => requested.min(workers::count(0)),
    }
}

/// Runs `work` on every item, on at most `threads` threads; 0 asks for all.
///
/// The calling thread takes the items in order, and idle threads of its [`Team`] join in. With one
/// thread or one item, nothing is allocated and the pool is not touched.
pub(crate) fn for_each<T: Send>(threads: usize, items: &mut [T], work: impl Fn(&mut T) + Sync) {
    let threads = if items.len() > 1 { available(threads) } else { 1 };
    if threads == 1 {
        return items.iter_mut().for_each(work);
    }
    let (team, helpers) = (Team::current_or(threads), threads.min(items.len()) - 1);
    let (items, panic) = (Mutex::new(items.iter_mut()), Mutex::new(None));
    let drain = || {
        let next = || lock(&items).next();
        let drained = catch_unwind(AssertUnwindSafe(|| std::iter::from_fn(next).for_each(&work)));
        if let Err(cause) = drained {
            *lock(&items) = Default::default();
            lock(&panic).get_or_insert(cause);
        }
    };
    scope(|lender| {
        (0..helpers).for_each(|_| lender.spawn(&team, drain));
        team.enter(drain);
    });
    if let Some(cause) = lock(&panic).take() {
        resume_unwind(cause);
    }
}

/// Runs `work`, whose stack frames are too large for a small stack, on a thread of its own. If none
/// can start, it runs here.
pub(crate) fn on_a_large_stack<T: Send>(mut work: impl FnMut() -> T + Send) -> T {
    let outcome = thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(1 << 20).spawn_scoped(scope, &mut work);
        thread.map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
    });
    outcome.unwrap_or_else(|_| work())
}

/// Work runs outside the locks, so a panic cannot leave what they guard half changed.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Tells a child of `fork` from its parent. It is never 0.
fn process_id() -> u32 {
    if cfg!(unix) { std::process::id() } else { 1 }
}
