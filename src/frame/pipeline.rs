//! Runs jobs on several threads and hands them back in order.
//!
//! The calling thread does all reading and writing, so neither need be `Send`, and runs jobs itself
//! whenever the oldest one is not ready. The other threads of its [`Team`] take jobs until none
//! waits. Nobody waits except for a job that is running, so a busy pool cannot deadlock, and there
//! is no barrier between the first job and the last.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, MutexGuard};
use std::{io, mem};

use super::spares::{MOST_BUFFERS, Spares};
use crate::pool::{self, Spawn, Team, lock};
use crate::scratch::Buffer;
use crate::simd::Engine;
use crate::{Backend, Error, Result, interrupt, memory};

/// The tables and scratch space that one thread needs to run jobs.
pub(super) trait Coder: Send + 'static {
    fn new(engine: Engine) -> Self;
}

pub(super) trait Job: Send {
    type Coder: Coder;

    /// Decoded bytes in the job's chunk.
    fn size(&self) -> usize;

    fn run(&mut self, coder: &mut Self::Coder);
}

/// A job of this size is worth waking a helper for, even if no other has come yet.
const LONG_JOB: usize = 64 << 10;
/// The decoded bytes that may wait as a stock of work, besides those of the jobs that run.
const STOCK: usize = 16 << 20;

/// Coders and buffers, kept warm between jobs and between calls.
pub(super) struct Crew<C> {
    /// The calling thread's coder. It is large, and a short call would spend its time moving it.
    own: Option<Box<C>>,
    pub buffers: Vec<Buffer>,
    pub engine: Engine,
    idle: Arc<Spares<Box<C>>>,
    /// The buffers of all streams, if it works for one.
    common: Option<Arc<Spares<Buffer>>>,
    /// Likewise for payloads. Mixed with the others, each would grow to a chunk's size.
    pub payloads: Option<Arc<Spares<Buffer>>>,
}

impl<C: Coder> Crew<C> {
    pub fn new(engine: Engine) -> Self {
        let idle = Spares::new(usize::MAX);
        Self { own: None, buffers: Vec::new(), engine, idle, common: None, payloads: None }
    }

    /// A stream's crew, which borrows what it needs from the other streams.
    pub fn shared(backend: Option<Backend>) -> Result<Self> {
        let (engine, key) = (Engine::choose(backend)?, backend.map_or(0, |it| 1 + it as usize));
        let idle = Spares::shared(key, usize::MAX);
        let [common, payloads] = [0, 1].map(|key| Some(Spares::shared(key, MOST_BUFFERS)));
        Ok(Self { own: None, buffers: Vec::new(), engine, idle, common, payloads })
    }

    pub fn own(&mut self) -> &mut C {
        let new = || Box::new(C::new(self.engine));
        self.own.get_or_insert_with(|| self.idle.take().unwrap_or_else(new))
    }

    /// Drops a borrowed coder that was not given back, since a call has unwound with it.
    pub fn wake(&mut self) {
        self.own.take_if(|_| self.common.is_some());
    }

    /// Gives back all that it has borrowed.
    pub fn rest(&mut self) {
        if let Some(coder) = self.own.take_if(|_| self.common.is_some()) {
            self.idle.put(coder);
        }
        self.give_back_buffers();
    }

    pub fn give_back_buffers(&mut self) {
        if let Some(common) = &self.common {
            self.buffers.drain(..).for_each(|buffer| common.put(buffer));
        }
    }

    /// Lets go of all memory if `outcome` says that it ran out, which may have left a coder half
    /// changed.
    pub fn recover<T>(&mut self, outcome: Result<T>) -> Result<T> {
        if outcome.as_ref().is_err_and(Error::is_out_of_memory) {
            (self.own, self.buffers) = Default::default();
            self.idle.clear();
            self.common.iter().chain(&self.payloads).for_each(|spares| spares.clear());
        }
        outcome
    }

    /// A used buffer, with whatever it last held.
    pub fn buffer(&mut self) -> Buffer {
        self.buffers.pop().or_else(|| self.common.as_ref()?.take()).unwrap_or_default()
    }

    pub fn recycle(&mut self, buffer: Buffer) {
        if !buffer.is_empty() {
            self.buffers.push(buffer);
        }
    }
}

pub(super) struct Pipeline<J> {
    pub threads: usize,
    /// Jobs pushed and not yet popped.
    len: usize,
    /// The one job of a pipeline that has no helpers.
    alone: Option<J>,
    shared: Option<Arc<Shared<J>>>,
    /// Whether it may be kept between calls, and so be inherited through `fork`.
    is_detached: bool,
}

struct Shared<J> {
    queue: Mutex<Queue<J>>,
    team: Arc<Team>,
}

struct Queue<J> {
    waiting: VecDeque<J>,
    /// A place for each job that has been started, oldest first; empty while it runs.
    started: VecDeque<Option<std::thread::Result<J>>>,
    popped: usize,
    helpers: usize,
}

impl<J: Job> Pipeline<J> {
    /// A pipeline that runs on the calling thread and allocates nothing.
    pub fn new() -> Self {
        Self { threads: 1, len: 0, alone: None, shared: None, is_detached: false }
    }

    /// Takes on helpers, if `requested` allows any. Does nothing while a job is in flight.
    pub fn widen(&mut self, requested: usize) {
        if self.shared.is_none() && self.len == 0 {
            self.threads = pool::available(requested);
            self.shared = (self.threads > 1).then(|| {
                let (waiting, started) = Default::default();
                let queue = Mutex::new(Queue { waiting, started, popped: 0, helpers: 0 });
                Arc::new(Shared { queue, team: Team::current_or(self.threads) })
            });
        }
    }

    /// Whether jobs run on the calling thread and none is in flight, so that work may bypass it.
    pub fn is_idle_and_alone(&self) -> bool {
        self.shared.is_none() && self.len == 0
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether a job must be popped before the next is pushed. Helpers need a stock of work for
    /// the time in which the caller runs a job; large chunks get less, to bound memory.
    pub fn is_full(&self, chunk_size: usize) -> bool {
        self.len
            >= match self.threads {
                1 => 1,
                threads => threads + (STOCK / chunk_size.max(1)).max(threads / 4).min(threads + 2),
            }
    }

    /// Whether [`Self::pop`] would return a job at once.
    pub fn is_ready(&self) -> bool {
        self.shared.as_ref().is_some_and(|shared| !shared.team.is_inherited() && shared.is_ready())
    }

    pub fn push<'a, S: Spawn<'a>>(&mut self, job: J, crew: &Crew<J::Coder>, spawner: &S)
    where
        J: 'a,
    {
        self.is_detached = S::OUTLIVES_CALL;
        self.mind_fork();
        self.len += 1;
        let Some(shared) = &self.shared else {
            assert!(self.alone.replace(job).is_none(), "pushed onto a full pipeline");
            return;
        };
        let wants_help = self.len > 1 || job.size() >= LONG_JOB;
        let mut queue = lock(&shared.queue);
        queue.waiting.push_back(job);
        if wants_help && queue.helpers + 1 < self.threads {
            queue.helpers += 1;
            drop(queue);
            let (work, idle, engine) = (shared.clone(), crew.idle.clone(), crew.engine);
            spawner.spawn(&shared.team, move || work.help(&idle, engine));
        }
    }

    /// The oldest job, once it has run.
    pub fn pop(&mut self, crew: &mut Crew<J::Coder>) -> Option<J> {
        self.mind_fork();
        self.len = self.len.checked_sub(1)?;
        let Some(shared) = &self.shared else {
            let mut job = self.alone.take()?;
            interrupt::poll();
            job.run(crew.own());
            return Some(job);
        };
        let mut queue = lock(&shared.queue);
        loop {
            if let Some(outcome) = queue.started.front_mut().and_then(Option::take) {
                queue.started.pop_front();
                queue.popped = queue.popped.wrapping_add(1);
                return Some(outcome.unwrap_or_else(|panic| resume_unwind(panic)));
            }
            // The coder of a job that has unwound is not fit for another.
            let has_failed = queue.started.iter().any(|outcome| matches!(outcome, Some(Err(_))));
            queue = if queue.waiting.is_empty() || has_failed {
                drop(queue);
                // The jobs that run may have work to share.
                shared.team.work_until(|| shared.is_ready());
                lock(&shared.queue)
            } else {
                shared.team.enter(|| shared.run_next(queue, |job| job.run(crew.own())))
            };
        }
    }

    /// A child of `fork` has none of the helpers. It takes on others, unless they had jobs.
    fn mind_fork(&mut self) {
        if self.is_detached && self.shared.as_ref().is_some_and(|shared| shared.team.is_inherited())
        {
            if self.len > 0 {
                memory::abandon(|| io::Error::other("the stream was in use before fork").into());
            }
            let threads = mem::replace(self, Self::new()).threads;
            self.is_detached = true;
            self.widen(threads);
        }
    }
}

impl<J> Drop for Pipeline<J> {
    /// Cancels the jobs that have not started.
    fn drop(&mut self) {
        match self.shared.take() {
            Some(shared) if shared.team.is_inherited() => mem::forget(shared),
            Some(shared) => lock(&shared.queue).waiting.clear(),
            None => {}
        }
    }
}

impl<J: Job> Shared<J> {
    fn is_ready(&self) -> bool {
        matches!(lock(&self.queue).started.front(), Some(Some(_)))
    }

    fn help(&self, idle: &Spares<Box<J::Coder>>, engine: Engine) {
        let mut queue = lock(&self.queue);
        while !queue.waiting.is_empty() {
            // A coder whose job unwinds may be half changed, and so is not put back.
            drop(self.run_next(queue, |job| {
                let mut coder = idle.take().unwrap_or_else(|| Box::new(Coder::new(engine)));
                job.run(&mut coder);
                idle.put(coder);
            }));
            self.team.wake();
            queue = lock(&self.queue);
        }
        queue.helpers -= 1;
    }

    fn run_next<'q>(
        &'q self,
        mut queue: MutexGuard<'q, Queue<J>>,
        run: impl FnOnce(&mut J),
    ) -> MutexGuard<'q, Queue<J>> {
        let Some(mut job) = queue.waiting.pop_front() else { return queue };
        let number = queue.popped.wrapping_add(queue.started.len());
        queue.started.push_back(None);
        drop(queue);
        // A panic goes to the caller, who would otherwise wait for this job for ever.
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            interrupt::poll();
            run(&mut job)
        }))
        .map(|()| job);
        let mut queue = lock(&self.queue);
        let place = number.wrapping_sub(queue.popped);
        queue.started[place] = Some(outcome);
        queue
    }
}
