use super::T;
use super::decisions::{Decisions, Next};
use super::table::Table;
use super::weighting::{DEPTHS, Weighting};
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
const ORDERS: [[usize; DEPTHS]; 4] =
    [[0, 1, 2, 3, 4, 6, 10], [0, 1, 2, 3, 4, 6, 12], [0, 1, 2, 3, 4, 5, 8], [0, 1, 2, 3, 5, 8, 12]];
#[inline(always)]
pub(super) fn run<E>(
    table: &mut Table,
    decisions: &Decisions,
    len: usize,
    mut code: impl FnMut(usize, u8, u16) -> Result<bool, E>,
    mut put: impl FnMut(usize, u8),
) -> Result<(), E> {
    table.reset(len);
    let mut weighting = Weighting::new();
    let mut hashes = [0u64; 13];
    let step = |h: &mut [u64; 13], byte: u8| {
        for n in (1..13).rev() {
            h[n] = h[n - 1].wrapping_add(u64::from(byte) + 1).wrapping_mul(MULTIPLIER)
        }
    };
    for _ in 0..12 {
        step(&mut hashes, 0)
    }
    let Next::AtLeast(root) = decisions.root() else { unreachable!() };
    let orders = ORDERS[T(14) as usize];
    let keys_of =
        |h: &[u64; 13], t: u8| orders.map(|n| h[n].wrapping_add(t.into()).wrapping_mul(MULTIPLIER));
    let (mut threshold, mut at) = (root, 0);
    let mut keys = keys_of(&hashes, root);
    while at < len {
        let (mut path, mut n) = ([0; DEPTHS], 0);
        for key in keys {
            let (index, found) = table.find_or_claim(key);
            path[n] = index;
            n += 1;
            if !found {
                break;
            }
        }
        let path = &path[..n];
        let mut slot = 0;
        while slot < 15 {
            let p = weighting.predict(&table.buckets, path, slot);
            let bit = code(at, threshold, p)?;
            let mut next = 2 * slot + 1 + usize::from(bit);
            match decisions.after(threshold, bit) {
                Next::AtLeast(t) => threshold = t,
                Next::Byte(b) => {
                    put(at, b);
                    at += 1;
                    step(&mut hashes, b);
                    threshold = root;
                    next = 15;
                }
            }
            if next >= 15 {
                keys = keys_of(&hashes, threshold);
                for &k in &keys[2..] {
                    table.prefetch(k)
                }
            }
            weighting.update(&mut table.buckets, path, slot, bit);
            slot = next;
        }
    }
    Ok(())
}
