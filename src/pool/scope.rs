//! Lends borrowed data to tasks that may never start.
//!
//! The scopes of rayon and of the standard library wait for every task, and so hang when all of the
//! pool's threads are waiting for the caller. This one takes back the tasks that have not started.

use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::marker::PhantomData;
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::{Detached, Spawn, lock, wait};

type Task<'a> = Box<dyn FnOnce() + Send + 'a>;
type Panic = Box<dyn Any + Send>;

pub(crate) struct Scope<'a> {
    /// Made for the first task, so that a scope without any allocates nothing.
    board: OnceCell<Arc<Board>>,
    /// Keeps `'a` from shrinking to something that ends inside the scope.
    invariant: PhantomData<Cell<&'a ()>>,
}

#[derive(Default)]
struct Board {
    tasks: Mutex<Tasks>,
    finished: Condvar,
}

#[derive(Default)]
struct Tasks {
    offered: Vec<Task<'static>>,
    running: usize,
    panic: Option<Panic>,
}

/// Runs `work` on this thread. Then drops the tasks that have not started and waits for the others.
/// A task's panic goes on from here.
pub(crate) fn scope<'a, T>(work: impl FnOnce(&Scope<'a>) -> T) -> T {
    let scope = Scope { board: OnceCell::new(), invariant: PhantomData };
    let outcome = catch_unwind(AssertUnwindSafe(|| work(&scope)));
    let panic = scope.board.get().and_then(|board| board.close());
    outcome
        .and_then(|value| panic.map_or(Ok(value), Err))
        .unwrap_or_else(|panic| resume_unwind(panic))
}

impl<'a> Spawn<'a> for Scope<'a> {
    #[allow(unsafe_code)]
    fn spawn(&self, task: impl FnOnce() + Send + 'a) {
        // SAFETY: only the lifetime changes, and the task is gone before `'a` ends. `'a` outlasts
        // the call of `scope`, which alone makes a `Scope` and closes its board however `work`
        // ends. A task leaves the board only under the lock: to `close`, which drops it, or to
        // `run_one`, which counts it as running until it is used up, and `close` waits for that.
        let task = unsafe { mem::transmute::<Task<'a>, Task<'static>>(Box::new(task)) };
        let board = self.board.get_or_init(Arc::default).clone();
        lock(&board.tasks).offered.push(task);
        Detached.spawn(move || board.run_one());
    }
}

impl Board {
    fn run_one(&self) {
        let mut tasks = lock(&self.tasks);
        let Some(task) = tasks.offered.pop() else { return };
        tasks.running += 1;
        drop(tasks);
        let panic = catch_unwind(AssertUnwindSafe(task)).err();
        let mut tasks = lock(&self.tasks);
        tasks.running -= 1;
        tasks.panic = tasks.panic.take().or(panic);
        self.finished.notify_one();
    }

    fn close(&self) -> Option<Panic> {
        let mut tasks = lock(&self.tasks);
        let _unstarted = mem::take(&mut tasks.offered);
        let interruption = catch_unwind(AssertUnwindSafe(|| {
            while tasks.running > 0 {
                tasks = wait(&self.finished, &self.tasks, tasks);
            }
            drop(tasks);
        }));
        // Even an interrupted call must outlast the tasks that borrow from it.
        let tasks = self.finished.wait_while(lock(&self.tasks), |tasks| tasks.running > 0);
        tasks.unwrap_or_else(PoisonError::into_inner).panic.take().or(interruption.err())
    }
}
