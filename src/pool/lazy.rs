//! A value that is built on first use, and that `fork` cannot leave half built.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use super::process_id;

/// A child of `fork` would wait for ever on a [`OnceLock`] that another thread was filling.
pub(crate) struct Lazy<T> {
    value: OnceLock<T>,
    /// The process in which a thread is building the value, or 0.
    builder: AtomicU32,
}

impl<T> Lazy<T> {
    #[inline]
    pub fn get_or_init(&self, build: impl FnOnce() -> T) -> &T {
        self.value.get().unwrap_or_else(|| self.init(build))
    }

    #[cold]
    fn init(&self, build: impl FnOnce() -> T) -> &T {
        struct Turn<'a>(&'a AtomicU32);

        impl Drop for Turn<'_> {
            fn drop(&mut self) {
                self.0.store(0, Ordering::Release);
            }
        }

        let process = process_id();
        while self.builder.swap(process, Ordering::Acquire) == process {
            if let Some(value) = self.value.get() {
                return value;
            }
            std::thread::sleep(Duration::from_micros(50));
        }
        let _turn = Turn(&self.builder);
        self.value.get().unwrap_or_else(|| {
            let value = build();
            self.value.get_or_init(|| value)
        })
    }
}

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self { value: OnceLock::new(), builder: AtomicU32::new(0) }
    }
}

#[test]
fn a_builder_in_another_process_is_not_waited_for() {
    let lazy = Lazy { value: OnceLock::new(), builder: AtomicU32::new(process_id() + 1) };
    assert_eq!([*lazy.get_or_init(|| 1), *lazy.get_or_init(|| 2)], [1, 1]);
}
