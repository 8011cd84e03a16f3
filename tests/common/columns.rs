//! Columns of numbers that, between them, draw the encoder to every step.

/// The same bits for the same `index` and `salt` in every release, as pinned files need.
fn random(index: usize, salt: u64) -> u64 {
    let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(mix(index as u64 + (salt << 32)))) >> 8
}

fn bytes_of<const W: usize>(count: usize, number: impl Fn(usize) -> [u8; W]) -> Vec<u8> {
    (0..count).flat_map(number).collect()
}

/// Each column's element, and its `count` numbers.
pub fn columns(count: usize) -> Vec<(&'static str, Vec<u8>)> {
    let doubles = |number: &dyn Fn(usize) -> f64| bytes_of(count, |i| number(i).to_le_bytes());
    let integers = |number: &dyn Fn(usize) -> u64| bytes_of(count, |i| number(i).to_le_bytes());
    let whole = |i: usize| (random(i, 1) % 60_000) as f64 - 30_000.0;
    let wave = |i: usize| ((i % 400).abs_diff(200) * 50) as f64 + (random(i, 2) % 9) as f64;
    let price = |i: usize| match i % 97 {
        5 => f64::from_bits(random(i, 3)),
        _ => whole(i) / 100.0,
    };
    let outlier = |i: usize| if i % 50 == 7 { random(i, 4) << 8 } else { random(i, 4) % 99 };
    vec![
        ("f64", doubles(&price)),
        ("f64", doubles(&|i| whole(i) * 0.001)),
        ("f32be", bytes_of(count, |i| (wave(i) as f32 / 10.0).to_be_bytes())),
        ("f64", doubles(&|i| f64::from(whole(i) as f32 / 100.0))),
        ("f64", doubles(&|i| f64::from((whole(i) / (1.0 + wave(i))) as f32))),
        ("f64,channels=2", doubles(&|i| [wave(i / 2), -3.0 * wave(i + 77)][i % 2] / 100.0)),
        ("f64", doubles(&|i| if random(i, 5).is_multiple_of(16) { whole(i) } else { f64::NAN })),
        ("i64", integers(&|i| 1_000_000 * (1000 * i as u64 + random(i, 6) % 16))),
        ("u64", integers(&|i| random(random(i, 7) as usize % 12, 8))),
        ("i64", integers(&|i| random(i / 25, 9))),
        ("i64", integers(&outlier)),
    ]
}
