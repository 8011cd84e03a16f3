//! Work for other threads. The caller always works too, and never waits for a helper that has not
//! started, so a pool that is busy, blocked or missing costs only time.

mod scope;
mod seats;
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

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{panic, thread};

pub(crate) use scope::scope;
pub(crate) use seats::Seats;

use crate::{floats, interrupt};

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
        workers::offer(interrupt::inherited(|| floats::standard(task)));
    }
}

/// Runs `work` on every item, on at most `threads` threads; 0 asks for all.
///
/// The calling thread takes the items in order, and idle threads of the pool join in. Calls may
/// nest, and then share the outer limit. With one thread or one item, nothing is allocated and the pool is not touched.
pub(crate) fn for_each<T: Send>(threads: usize, items: &mut [T], work: impl Fn(&mut T) + Sync) {
    let threads = if items.len() > 1 { available(threads).min(items.len()) } else { 1 };
    if threads == 1 {
        return items.iter_mut().for_each(work);
    }
    let items = Mutex::new(items.iter_mut());
    let seats = Seats::current().unwrap_or_else(|| Seats::new(threads));
    let drain = || seats.govern(|| std::iter::from_fn(|| lock(&items).next()).for_each(&work));
    let help = || {
        if let Some(_seat) = seats.try_take() {
            drain();
        }
    };
    scope(|helpers| {
        (1..threads).for_each(|_| helpers.spawn(help));
        drain();
    });
}

/// Runs `work`, whose stack frames are too large for a small stack, on a thread of its own. If none
/// can start, it runs here.
pub(crate) fn on_a_large_stack<T: Send>(mut work: impl FnMut() -> T + Send) -> T {
    let outcome = thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(1 << 20).spawn_scoped(scope, &mut work);
        thread.map(|thread| thread.join().unwrap_or_else(|panic| panic::resume_unwind(panic)))
    });
    outcome.unwrap_or_else(|_| work())
}

/// Waits for `signal`, or for less time, and lets an interrupt through.
pub(crate) fn wait<'m, T>(
    signal: &Condvar,
    mutex: &'m Mutex<T>,
    guard: MutexGuard<'m, T>,
) -> MutexGuard<'m, T> {
    drop(signal.wait_timeout(guard, Duration::from_millis(50)));
    interrupt::poll();
    lock(mutex)
}

/// Work runs outside the locks, so a panic cannot leave what they guard half changed.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
