//! Shares the time between quick inputs and slow ones.
//!
//! An input that reaches the adaptive coder or the trainer can take a thousand times as long as its
//! neighbours, and libFuzzer mutates both about as often. Here a slow input is passed over for a
//! quick one while slow ones are ahead of their share. Whatever runs is checked in full.

use std::hash::{DefaultHasher, Hasher};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};

const QUICK_NANOSECONDS: u64 = 400_000;
const SLOW_PERCENT: u64 = 40;
/// How many quick inputs are kept to stand in.
const STAND_INS: usize = 256;

/// A bit for each hash of an input. A table has no branches for libFuzzer to take for new paths.
static SLOW: [AtomicU8; 1 << 24] = [const { AtomicU8::new(0) }; 1 << 24];
/// Nanoseconds on quick inputs and on slow ones, since mutation began.
static SPENT: [AtomicU64; 2] = [const { AtomicU64::new(0) }; 2];
static LAST_HASH: AtomicU64 = AtomicU64::new(0);

/// Runs `check`, and notes whether `input` is slow.
pub fn time(check: fn(&[u8]), input: &[u8]) {
    let (hash, start) = (hash(input), cpu_nanoseconds());
    check(input);
    let cost = cpu_nanoseconds() - start;
    let (is_slow, (byte, bit)) = (cost > QUICK_NANOSECONDS, place(hash));
    byte.fetch_or(bit * u8::from(is_slow), Relaxed);
    SPENT[usize::from(is_slow)].fetch_add(cost, Relaxed);
    LAST_HASH.store(hash, Relaxed);
}

/// Leaves the input to mutate at the start of `buffer`, and returns its length. That is the `len`
/// bytes there now, unless they are slow and must wait.
pub fn choose(buffer: &mut [u8], len: usize, seed: u32) -> usize {
    static QUICK: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());
    let (mut quick, hash) = (QUICK.lock().unwrap(), hash(&buffer[..len]));
    if quick.is_empty() {
        SPENT.iter().for_each(|spent| spent.store(0, Relaxed));
    }
    let (byte, bit) = place(hash);
    if byte.load(Relaxed) & bit == 0 {
        // The input that has just run is a mutant, and any other is from the corpus.
        if hash != LAST_HASH.load(Relaxed) {
            if quick.len() == STAND_INS {
                quick.swap_remove(seed as usize % STAND_INS);
            }
            quick.push(buffer[..len].to_vec());
        }
        return len;
    }
    let [on_quick, on_slow] = SPENT.each_ref().map(|spent| spent.load(Relaxed));
    if quick.is_empty() || 100 * on_slow <= SLOW_PERCENT * (on_quick + on_slow) {
        return len;
    }
    let stand_in = &quick[seed as usize % quick.len()];
    let len = stand_in.len().min(buffer.len());
    buffer[..len].copy_from_slice(&stand_in[..len]);
    len
}

fn hash(input: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(input);
    hasher.finish()
}

fn place(hash: u64) -> (&'static AtomicU8, u8) {
    (&SLOW[(hash / 8) as usize % SLOW.len()], 1 << (hash % 8))
}

/// Unlike the time of day, this does not count what other programs do meanwhile.
fn cpu_nanoseconds() -> u64 {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only fills `now`.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut now) };
    now.tv_sec as u64 * 1_000_000_000 + now.tv_nsec as u64
}
