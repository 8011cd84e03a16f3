//! Parity: the page's matrix is the library's code, and both readers repair the same damage.

use std::io::Cursor;

use fastrand::Rng;
use ranza::DecodeOptions;

use crate::decoder::coverage::Feature::*;
use crate::decoder::{parity, reed_solomon};
use crate::pinned::{asset, manifest};
use crate::samples::noise;
use crate::{assert_met, compress, level};

fn library_repair(damaged: &[u8]) -> Option<Vec<u8>> {
    let mut repaired = Vec::new();
    ranza::repair(Cursor::new(damaged), &mut repaired, &DecodeOptions::new()).ok()?;
    Some(repaired)
}

#[test]
fn the_matrix_gives_the_shards_of_the_fast_transform() {
    let data = noise(1024 * 64);
    let small = (1..=18).flat_map(|k| (1..=18).map(move |r| (k, r)));
    for (k, r) in small.chain([(1024, 3), (1000, 33), (127, 65), (65, 127), (20, 515)]) {
        let shards = &data[..k * 64];
        let expected = reed_solomon_simd::encode(k, r, shards.chunks(64)).unwrap();
        assert!(reed_solomon::encode(shards, 64, r) == expected, "{k} and {r} shards");
    }
}

#[test]
fn written_parity_is_what_the_page_gives() {
    for (len, percent) in [(0, 1), (90, 5), (200, 50), (3000, 50), (70_000, 20), (1_100_000, 1)] {
        let mut frame = compress(&level(1).chunk_size(1 << 16).parity(percent), &noise(len));
        assert_eq!(parity::verify(&frame), Some(()), "{len} bytes at {percent}%");
        // The header has no checksum, so only the parity can object.
        frame[4] = 1;
        assert_eq!(parity::verify(&frame), None);
    }
    assert_met(&[ParityHighRate, ParityLowRate, ParityTableShards]);
}

#[test]
fn both_readers_repair_the_same_damage() {
    let pinned = manifest().filter(|(name, ..)| name.contains("parity"));
    let written = compress(&level(1).parity(30), &noise(20_000));
    let mut rng = Rng::with_seed(1);
    for frame in pinned.map(|(name, ..)| asset(name)).chain([written]) {
        let mut repairs = 0;
        for _ in 0..40 {
            let mut damaged = frame.clone();
            for _ in 0..rng.usize(1..4) {
                let most = frame.len() >> rng.usize(1..6);
                let len = rng.usize(1..most);
                let start = rng.usize(..=frame.len() - len);
                rng.fill(&mut damaged[start..][..len]);
            }
            let [front, back] = [(); 2].map(|()| rng.usize(..120).saturating_sub(80));
            let damaged = &damaged[front..frame.len() - back];
            let repaired = parity::repair(damaged);
            assert!(repaired == library_repair(damaged), "{damaged:02x?}");
            assert!(repaired.as_ref().is_none_or(|repaired| *repaired == frame));
            repairs += usize::from(repaired.is_some());
        }
        assert!((5..40).contains(&repairs), "{repairs} repairs of {} bytes", frame.len());
    }
}
