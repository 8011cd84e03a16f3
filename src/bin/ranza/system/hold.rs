//! The temporary file that an interrupt removes.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

static TEMPORARY: Mutex<Option<PathBuf>> = Mutex::new(None);

/// While this lives, an interrupt waits.
pub struct Hold(MutexGuard<'static, Option<PathBuf>>);

impl Hold {
    pub fn interrupts() -> Self {
        Self(TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn remove_on_interrupt(&mut self, path: Option<&Path>) {
        *self.0 = path.map(Path::to_owned);
    }

    /// `None` if another has the hold. For a signal handler, which must not wait.
    #[cfg(unix)]
    pub(super) fn at_once() -> Option<Self> {
        TEMPORARY.try_lock().ok().map(Self)
    }

    /// For an interrupt, which keeps its hold so that no other file is made or named.
    pub(super) fn clean_up(&self) {
        let _ = self.0.as_ref().map(fs::remove_file);
    }
}
