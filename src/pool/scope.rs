//! Lends borrowed data to tasks that may never start.
//!
//! The scopes of rayon and of the standard library wait for every task, and so hang when all of the
//! pool's threads are waiting for the caller. This one takes back the tasks that have not started.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::{mem, ptr};

use super::team::{Lender, Task, Team};
use crate::interrupt;

/// Offers a team tasks that may borrow for `'a`. A task may start late or never.
pub(crate) trait Spawn<'a> {
    const OUTLIVES_CALL: bool;

    fn spawn(&self, team: &Arc<Team>, task: impl FnOnce() + Send + 'a);
}

/// Offers tasks that own their data, and so may outlive the call.
pub(crate) struct Detached;

impl Spawn<'static> for Detached {
    const OUTLIVES_CALL: bool = true;

    fn spawn(&self, team: &Arc<Team>, task: impl FnOnce() + Send + 'static) {
        team.offer(None, Box::new(interrupt::inherited(task)));
    }
}

pub(crate) struct Scope<'a> {
    /// Those that it has lent to.
    teams: RefCell<Vec<Arc<Team>>>,
    /// Keeps `'a` from shrinking to something that ends inside the scope.
    invariant: PhantomData<Cell<&'a ()>>,
}

/// Runs `work` on this thread. Then drops the tasks that have not started and waits for the others.
pub(crate) fn scope<'a, T>(work: impl FnOnce(&Scope<'a>) -> T) -> T {
    let scope = Scope { teams: RefCell::default(), invariant: PhantomData };
    let mut outcome = catch_unwind(AssertUnwindSafe(|| work(&scope)));
    for team in scope.teams.take() {
        let interruption = team.recall(scope.lender());
        outcome = outcome.and_then(|value| interruption.map(|()| value));
    }
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}

impl Scope<'_> {
    fn lender(&self) -> Lender {
        Some(ptr::from_ref(self).addr())
    }
}

impl<'a> Spawn<'a> for Scope<'a> {
    const OUTLIVES_CALL: bool = false;

    #[allow(unsafe_code)]
    fn spawn(&self, team: &Arc<Team>, task: impl FnOnce() + Send + 'a) {
        let mut teams = self.teams.borrow_mut();
        if !teams.iter().any(|known| Arc::ptr_eq(known, team)) {
            teams.push(team.clone());
        }
        let task = Box::new(interrupt::inherited(task));
        // SAFETY: only the lifetime changes, and the task is gone before `'a` ends. `'a` outlasts
        // the call of `scope`, which alone makes a `Scope`, never moves it, and recalls its tasks
        // however `work` ends. A task leaves the board only under the lock: to `recall`, which drops
        // it, or to be listed as running until it is used up, and `recall` waits for that.
        team.offer(self.lender(), unsafe { mem::transmute::<Task<'a>, Task<'static>>(task) });
    }
}
