//! The scheduler: the threads of one call, and the tasks on offer to them.
//!
//! Work that a task starts goes to the same team, so a call never has more threads than it asked
//! for, however deeply its work nests.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::{lock, process_id, workers};
use crate::{floats, interrupt};

/// It must pass its own panics on to whoever waits for it.
pub(super) type Task<'a> = Box<dyn FnOnce() + Send + 'a>;

/// Names the scope that a task borrows from.
pub(super) type Lender = Option<usize>;

thread_local! {
    static CURRENT: RefCell<Option<Arc<Team>>> = const { RefCell::new(None) };
}

pub(crate) struct Team {
    /// The calling one included.
    threads: usize,
    process: u32,
    board: Mutex<Board>,
    changed: Condvar,
}

#[derive(Default)]
struct Board {
    offered: VecDeque<(Lender, Task<'static>)>,
    running: Vec<Lender>,
    /// Threads asked of the pool. They leave when nothing is on offer.
    helpers: usize,
    /// Threads that wait for a change. Without any, telling of one would be a wasted system call.
    waiting: usize,
}

impl Team {
    /// The team that this thread works for, or else a new one of `threads`.
    pub fn current_or(threads: usize) -> Arc<Self> {
        CURRENT.with_borrow(Clone::clone).unwrap_or_else(|| {
            let (board, changed) = Default::default();
            Arc::new(Self { threads, process: process_id(), board, changed })
        })
    }

    /// Whether this is a child of `fork`, where the team's threads are gone and may have taken its
    /// locks with them.
    pub fn is_inherited(&self) -> bool {
        self.process != process_id()
    }

    /// Runs `work` as a member of the team.
    pub fn enter<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Arc<Team>>);

        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0.take());
            }
        }

        let _outer = Restore(CURRENT.replace(Some(self.clone())));
        work()
    }

    pub(super) fn offer(self: &Arc<Self>, lender: Lender, task: Task<'static>) {
        let mut board = lock(&self.board);
        board.offered.push_back((lender, task));
        let has_seat = board.helpers + 1 < self.threads;
        board.helpers += usize::from(has_seat);
        self.announce(&board);
        drop(board);
        if has_seat {
            let team = self.clone();
            workers::offer(move || {
                let mut board = lock(&team.board);
                while !board.offered.is_empty() {
                    board = team.run_next(board);
                }
                board.helpers -= 1;
            });
        }
    }

    /// Runs what is on offer, or waits, until `is_done`. Whoever makes that true calls [`Self::wake`].
    pub fn work_until(self: &Arc<Self>, is_done: impl Fn() -> bool) {
        let mut board = lock(&self.board);
        while !is_done() {
            board = if board.offered.is_empty() {
                self.sleep(board);
                interrupt::poll();
                lock(&self.board)
            } else {
                self.run_next(board)
            };
        }
    }

    pub fn wake(&self) {
        self.announce(&lock(&self.board));
    }

    fn announce(&self, board: &Board) {
        if board.waiting > 0 {
            self.changed.notify_all();
        }
    }

    /// Drops the tasks of `lender` that have not started, and waits for the others. An interrupt
    /// meanwhile is returned, since even then the call must outlast what borrows from it.
    pub(super) fn recall(&self, lender: Lender) -> std::thread::Result<()> {
        let mut board = lock(&self.board);
        board.offered.retain(|offer| offer.0 != lender);
        let mut outcome = Ok(());
        while board.running.contains(&lender) {
            self.sleep(board);
            outcome = outcome.and_then(|()| catch_unwind(interrupt::poll));
            board = lock(&self.board);
        }
        outcome
    }

    fn run_next<'t>(
        self: &'t Arc<Self>,
        mut board: MutexGuard<'t, Board>,
    ) -> MutexGuard<'t, Board> {
        let Some((lender, task)) = board.offered.pop_front() else { return board };
        board.running.push(lender);
        drop(board);
        // The task must be struck off however it ends.
        _ = catch_unwind(AssertUnwindSafe(|| self.enter(|| floats::standard(task))));
        let mut board = lock(&self.board);
        let place = board.running.iter().position(|&running| running == lender);
        board.running.swap_remove(place.expect("it was listed above"));
        self.announce(&board);
        board
    }

    /// Waits for a change, or until it is time to look for an interrupt.
    fn sleep(&self, mut board: MutexGuard<Board>) {
        board.waiting += 1;
        let woken = self.changed.wait_timeout(board, Duration::from_millis(50));
        woken.unwrap_or_else(PoisonError::into_inner).0.waiting -= 1;
    }
}
