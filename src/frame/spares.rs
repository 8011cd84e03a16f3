//! Scratch space that streams pass among themselves, so that an idle one holds none.

use std::any::Any;
use std::sync::{Arc, Mutex, MutexGuard, Weak};

/// More buffers than this are not kept. Coders are as many as have been at work at once.
pub(super) const MOST_BUFFERS: usize = 16;

/// Items that nobody is using. They are freed with the last handle.
pub(super) struct Spares<T> {
    items: Mutex<Vec<T>>,
    most: usize,
}

type Handle = Weak<dyn Any + Send + Sync>;

static SHARED: Mutex<Vec<(usize, Handle)>> = Mutex::new(Vec::new());

impl<T: Send + 'static> Spares<T> {
    pub fn new(most: usize) -> Arc<Self> {
        Arc::new(Self { items: Mutex::default(), most })
    }

    /// Those of all who ask for the same type and `key`.
    pub fn shared(key: usize, most: usize) -> Arc<Self> {
        let Some(mut all) = lock_soon(&SHARED) else { return Self::new(most) };
        all.retain(|(_, handle)| handle.strong_count() > 0);
        let mut keyed = all.iter().filter(|(its_key, _)| *its_key == key);
        keyed.find_map(|(_, handle)| handle.upgrade()?.downcast().ok()).unwrap_or_else(|| {
            let spares = Self::new(most);
            all.push((key, Arc::downgrade(&spares) as Handle));
            spares
        })
    }

    pub fn take(&self) -> Option<T> {
        lock_soon(&self.items)?.pop()
    }

    pub fn put(&self, item: T) {
        if let Some(mut items) = lock_soon(&self.items).filter(|items| items.len() < self.most) {
            items.push(item);
        }
    }

    pub fn clear(&self) {
        while self.take().is_some() {}
    }
}

/// Gives up on a lock that stays held, as `fork` may have left it. That costs only an allocation.
fn lock_soon<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    (0..64).find_map(|_| mutex.try_lock().inspect_err(|_| std::thread::yield_now()).ok())
}
