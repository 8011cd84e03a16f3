//! The only place that knows rayon.

pub(super) use pool::{Detached, available, scoped};

/// Starts tasks that may borrow for `'a`.
pub(super) trait Spawn<'a> {
    fn spawn(&self, task: impl FnOnce() + Send + 'a);
}

#[cfg(feature = "parallel")]
mod pool {
    use super::Spawn;

    /// The threads to use when `requested` are asked for; 0 asks for all.
    pub fn available(requested: usize) -> usize {
        match requested {
            1 => 1,
            0 => rayon::current_num_threads(),
            _ => requested.min(rayon::current_num_threads()),
        }
    }

    /// Starts tasks that own their data, and so may outlive the call.
    pub struct Detached;

    impl Spawn<'static> for Detached {
        fn spawn(&self, task: impl FnOnce() + Send + 'static) {
            rayon::spawn(task);
        }
    }

    pub struct Scoped<'s, 'a>(Option<&'s rayon::Scope<'a>>);

    impl<'a> Spawn<'a> for Scoped<'_, 'a> {
        fn spawn(&self, task: impl FnOnce() + Send + 'a) {
            match self.0 {
                Some(scope) => scope.spawn(|_| task()),
                None => task(),
            }
        }
    }

    /// Runs `work` on this thread, and waits for the tasks that it starts.
    pub fn scoped<'a, T>(threads: usize, work: impl FnOnce(&Scoped<'_, 'a>) -> T) -> T {
        match threads {
            1 => work(&Scoped(None)),
            _ => rayon::in_place_scope(|scope| work(&Scoped(Some(scope)))),
        }
    }
}

#[cfg(not(feature = "parallel"))]
mod pool {
    use super::Spawn;

    pub fn available(_requested: usize) -> usize {
        1
    }

    /// Runs tasks on the spot.
    pub struct Detached;

    impl<'a> Spawn<'a> for Detached {
        fn spawn(&self, task: impl FnOnce() + Send + 'a) {
            task();
        }
    }

    pub fn scoped<T>(_threads: usize, work: impl FnOnce(&Detached) -> T) -> T {
        work(&Detached)
    }
}
