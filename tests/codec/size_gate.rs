//! Fails when a size moves away from the entropy bound. Sizes are the same on every platform.
//! To accept a change, run this test with `RANZA_UPDATE_SIZES=1`.

use std::fs;

use crate::{compress, data, level};

const BASELINE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/codec/size_gate.txt");

#[test]
fn no_size_is_a_thousandth_over_its_baseline() {
    let mut sizes = Vec::new();
    for (len, levels) in [(4096, &[1][..]), (100_000, &[1, 4, 8, 9]), (1 << 20, &[1, 2])] {
        for (kind, src) in data::kinds(len, 1) {
            let name =
                |number| format!("{kind} {len} -{number} entropy {:.0}", data::entropy(&src).abs());
            sizes.extend(
                levels.iter().map(|&number| (name(number), compress(&src, &level(number)).len())),
            );
        }
    }
    if std::env::var_os("RANZA_UPDATE_SIZES").is_some() {
        let lines: Vec<_> =
            sizes.iter().map(|(name, size)| format!("{name} size {size}\n")).collect();
        fs::write(BASELINE, lines.concat()).unwrap();
    }
    let baseline = fs::read_to_string(BASELINE).unwrap();
    assert_eq!(baseline.lines().count(), sizes.len());
    for (line, (name, size)) in baseline.lines().zip(sizes) {
        let allowed: usize =
            line.strip_prefix(&format!("{name} size ")).expect("the same cases").parse().unwrap();
        assert!(size <= allowed + allowed / 1000, "{name}: {size} bytes, up from {allowed}");
    }
}
