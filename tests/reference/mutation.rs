//! Small seeded changes to coded bytes.

use fastrand::Rng;

/// `count` copies of `bytes`, each changed in one or two places.
pub fn mutants(bytes: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut rng = Rng::with_seed(bytes.len() as u64);
    (0..count).map(move |_| {
        let mut mutant = bytes.to_vec();
        for _ in 0..rng.usize(1..=2) {
            mutate(&mut mutant, &mut rng);
        }
        mutant
    })
}

fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    if bytes.is_empty() {
        return bytes.push(rng.u8(..));
    }
    // Most of the rules are about fields near either end.
    let near_an_end = rng.usize(..bytes.len().min(12));
    let at = match rng.u8(..3) {
        0 => near_an_end,
        1 => bytes.len() - 1 - near_an_end,
        _ => rng.usize(..bytes.len()),
    };
    match rng.u8(..12) {
        0 => bytes.truncate(at),
        1 => bytes.insert(at + 1, if rng.bool() { 0 } else { rng.u8(..) }),
        2 => _ = bytes.remove(at),
        3 => bytes[at] = rng.u8(..),
        4 => bytes[at] = if rng.bool() { 0 } else { 255 },
        5 => bytes[at] = bytes[at].wrapping_add(1),
        6 => bytes[at] = bytes[at].wrapping_sub(1),
        _ => bytes[at] ^= 1 << rng.u8(..8),
    }
}
