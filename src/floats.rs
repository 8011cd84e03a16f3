//! The same floating-point results on every thread.
//!
//! Stored bytes depend on IEEE 754's defaults, but a host program may have set another rounding
//! mode, flushed subnormals or unmasked exceptions, and new threads inherit that.

use std::hint::black_box;

/// Runs `work` with the defaults, and then gives the thread its own settings back.
#[inline(always)]
pub(crate) fn standard<T>(work: impl FnOnce() -> T) -> T {
    if control::is_standard() { work() } else { under(control::STANDARD, work) }
}

/// Whether `attempt` succeeds with rounding upward, downward or toward zero.
pub(crate) fn in_any_other_rounding(mut attempt: impl FnMut() -> bool) -> bool {
    control::OTHER_ROUNDINGS.into_iter().any(|settings| under(settings, &mut attempt))
}

#[cold]
#[inline(never)]
fn under<T>(settings: u32, work: impl FnOnce() -> T) -> T {
    struct Restore(u32);

    impl Drop for Restore {
        fn drop(&mut self) {
            control::write(self.0);
        }
    }

    let _theirs = Restore(control::read());
    control::write(settings);
    // The compiler does not know that arithmetic depends on the settings, and might move it.
    black_box(black_box(work)())
}

/// MXCSR.
#[cfg(all(target_arch = "x86_64", not(miri)))]
#[allow(unsafe_code, reason = "no safe crate reaches this register")]
mod control {
    use std::arch::asm;

    pub const STANDARD: u32 = 0x1f80;
    pub const OTHER_ROUNDINGS: [u32; 3] = [0x3f80, 0x5f80, 0x7f80];

    #[inline(always)]
    pub fn is_standard() -> bool {
        // The low bits only record the exceptions so far.
        read() & !0x3f == STANDARD
    }

    #[inline(always)]
    pub fn read() -> u32 {
        let mut settings = 0u32;
        // SAFETY: it writes the four bytes of `settings`.
        unsafe {
            asm!("stmxcsr [{}]", in(reg) &raw mut settings, options(nostack, preserves_flags))
        };
        settings
    }

    pub fn write(settings: u32) {
        // SAFETY: no reserved bit is set. Only `under` calls this, which restores what it found.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const settings, options(nostack)) };
    }
}

/// FPCR.
#[cfg(all(target_arch = "aarch64", not(miri)))]
#[allow(unsafe_code, reason = "no safe crate reaches this register")]
mod control {
    use std::arch::asm;

    pub const STANDARD: u32 = 0;
    pub const OTHER_ROUNDINGS: [u32; 3] = [1 << 22, 2 << 22, 3 << 22];

    #[inline(always)]
    pub fn is_standard() -> bool {
        read() == STANDARD
    }

    #[inline(always)]
    pub fn read() -> u32 {
        let settings: u64;
        // SAFETY: it only reads the register, whose upper half is reserved.
        unsafe { asm!("mrs {}, fpcr", out(reg) settings, options(nostack, preserves_flags)) };
        settings as u32
    }

    pub fn write(settings: u32) {
        // SAFETY: no reserved bit is set. Only `under` calls this, which restores what it found.
        unsafe { asm!("msr fpcr, {}", in(reg) u64::from(settings), options(nostack)) };
    }
}

/// WebAssembly has no settings.
#[cfg(any(not(any(target_arch = "x86_64", target_arch = "aarch64")), miri))]
mod control {
    pub const STANDARD: u32 = 0;
    pub const OTHER_ROUNDINGS: [u32; 0] = [];

    pub fn is_standard() -> bool {
        true
    }

    pub fn read() -> u32 {
        STANDARD
    }

    pub fn write(_settings: u32) {}
}
