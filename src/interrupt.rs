//! Ends a long call early, for the bindings of languages that handle Ctrl-C themselves.
//!
//! Slow loops call [`poll`], which unwinds to [`watched`]. They therefore need neither an argument
//! nor an error for it, and outside `watched` a poll is one read of a thread-local.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

/// Says whether to stop. Every thread that works for the call asks it.
pub type Watch = Arc<dyn Fn() -> bool + Send + Sync>;

thread_local! {
    static WATCH: RefCell<Option<Watch>> = const { RefCell::new(None) };
}

struct Interrupted;

/// Runs `work`, unless `watch` stops it. After that, the contexts and streams that it was using
/// are fit only to be dropped.
pub fn watched<T>(watch: Watch, work: impl FnOnce() -> T) -> Option<T> {
    match catch_unwind(AssertUnwindSafe(|| under(Some(watch), work))) {
        Ok(result) => Some(result),
        Err(cause) if cause.is::<Interrupted>() => None,
        Err(cause) => resume_unwind(cause),
    }
}

/// Unwinds if the call is to stop. Any loop that can run for a fifth of a second calls this
/// about once a millisecond or less often, while it holds no lock.
pub fn poll() {
    if WATCH.with_borrow(Clone::clone).is_some_and(|watch| watch()) {
        resume_unwind(Box::new(Interrupted));
    }
}

/// `task`, for another thread to run under this thread's watch. It must pass unwinding on to this
/// thread, as for a panic.
pub fn inherited<T>(task: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let watch = WATCH.with_borrow(Clone::clone);
    move || under(watch, task)
}

fn under<T>(watch: Option<Watch>, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Watch>);

    impl Drop for Restore {
        fn drop(&mut self) {
            WATCH.set(self.0.take());
        }
    }

    let _outer = Restore(WATCH.replace(watch));
    work()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_watch_reaches_other_threads_and_ends_with_its_call() {
        let elsewhere = || std::thread::spawn(inherited(poll)).join().map_err(resume_unwind);
        assert!(watched(Arc::new(|| true), elsewhere).is_none());
        assert!(watched(Arc::new(|| false), elsewhere).is_some());
        poll();
    }
}
