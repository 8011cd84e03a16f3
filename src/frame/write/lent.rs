//! A window of a stream's input while jobs code it.

use std::mem;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::window::Window;
use crate::frame::spares::Spares;

/// The last job to finish gives its memory to whichever stream needs some next.
pub(super) struct Lent {
    pub window: Window,
    pub home: Arc<Spares<Window>>,
    pub _turn: Option<Arc<Turn>>,
}

impl AsRef<[u8]> for Lent {
    fn as_ref(&self) -> &[u8] {
        self.window.as_ref()
    }
}

impl Drop for Lent {
    fn drop(&mut self) {
        if self.window.is_large() {
            self.home.put(mem::take(&mut self.window));
        }
    }
}

/// A stream's right to leave jobs with other threads between its calls, which lasts until they are
/// done. One stream can keep all threads busy, so more would only pile up windows.
pub(super) struct Turn(());

static TURNS: AtomicUsize = AtomicUsize::new(2);

impl Turn {
    pub fn take() -> Option<Arc<Self>> {
        let taken = TURNS.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1));
        taken.ok().map(|_| Arc::new(Self(())))
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        TURNS.fetch_add(1, Relaxed);
    }
}
