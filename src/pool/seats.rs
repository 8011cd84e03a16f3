//! Keeps the threads that work for one call within its limit, however their work nests.

use std::cell::RefCell;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::lock;

/// A helper works only while it has a seat. The calling thread has one from the start.
pub(crate) struct Seats {
    free: Mutex<isize>,
    freed: Condvar,
}

thread_local! {
    /// Those of the call that this thread is working for.
    static CURRENT: RefCell<Option<Arc<Seats>>> = const { RefCell::new(None) };
}

/// Adds its number to the free seats when it is dropped.
pub(crate) struct Due<'a>(&'a Seats, isize);

impl Seats {
    pub fn new(threads: usize) -> Arc<Self> {
        Arc::new(Self { free: Mutex::new(threads as isize - 1), freed: Condvar::new() })
    }

    pub(super) fn current() -> Option<Arc<Self>> {
        CURRENT.try_with(|current| current.borrow().clone()).ok().flatten()
    }

    /// Runs `work`, whose own helpers take from these seats too.
    pub fn govern<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Arc<Seats>>);

        impl Drop for Restore {
            fn drop(&mut self) {
                _ = CURRENT.try_with(|current| current.replace(self.0.take()));
            }
        }

        let _outer = CURRENT.try_with(|current| Restore(current.replace(Some(self.clone()))));
        work()
    }

    /// Waits for a seat. Whoever has one is at work, and so will give it up.
    pub fn take(&self) -> Due<'_> {
        let free = self.freed.wait_while(lock(&self.free), |free| *free <= 0);
        *free.unwrap_or_else(PoisonError::into_inner) -= 1;
        Due(self, 1)
    }

    pub(super) fn try_take(&self) -> Option<Due<'_>> {
        let mut free = lock(&self.free);
        (*free > 0).then(|| {
            *free -= 1;
            Due(self, 1)
        })
    }

    /// Lends this thread's seat while it waits for a helper, who leaves one on finishing.
    pub fn lend(&self) -> Due<'_> {
        drop(Due(self, 1));
        Due(self, -1)
    }
}

impl Drop for Due<'_> {
    fn drop(&mut self) {
        *lock(&self.0.free) += self.1;
        self.0.freed.notify_one();
    }
}
