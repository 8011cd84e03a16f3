//! Repair and salvage.

use std::io::Cursor;

use ranza::{DecodeOptions, Salvage};

use crate::damage::records;
use crate::data::{self, Random};
use crate::{compress, level, round_trip};

fn repair(file: &[u8]) -> ranza::Result<Vec<u8>> {
    let mut repaired = Vec::new();
    let outcome = ranza::repair(Cursor::new(file), &mut repaired, &DecodeOptions::new());
    assert!(outcome.is_ok() || repaired.is_empty());
    outcome.map(|_| repaired)
}

/// Checks that all that is written outside the lost ranges is right.
fn salvage(file: &[u8], src: &[u8]) -> Salvage {
    let (mut saved, mut expected) = (Vec::new(), src.to_vec());
    let report = ranza::salvage(Cursor::new(file), &mut saved, &DecodeOptions::new()).unwrap();
    report.lost.iter().for_each(|lost| expected[lost.start as usize..lost.end as usize].fill(0));
    let placed = *report.gaps.first().unwrap_or(&report.len) as usize;
    assert!(saved[..placed] == expected[..placed] && saved.len() as u64 == report.len);
    assert!(report.is_cut_short || !report.gaps.is_empty() || saved.len() == src.len());
    report
}

fn burst(frame: &[u8], start: usize, len: usize) -> Vec<u8> {
    let mut damaged = frame.to_vec();
    damaged[start..start + len].iter_mut().for_each(|byte| *byte = !*byte);
    damaged
}

#[test]
fn five_percent_costs_at_most_five_and_a_half() {
    let noise = data::noise(6_000_000, 1);
    for len in (1_000_000..1_300_000).step_by(9973).chain([2_000_000, 4_200_000, 6_000_000]) {
        let (plain, protected) =
            (compress(&noise[..len], &level(1)), compress(&noise[..len], &level(1).parity(5)));
        assert!(protected.len() as f64 <= 1.055 * plain.len() as f64, "{len}: {}", protected.len());
    }
}

#[test]
fn any_burst_of_two_percent_and_a_lost_start_or_end() {
    for len in [0, 300, 20_000, 2_500_000] {
        let frame = round_trip(&data::text(len, 2), &level(2).parity(5));
        let width = frame.len().div_ceil(50);
        assert_eq!(
            ranza::repair(Cursor::new(&frame), std::io::sink(), &DecodeOptions::new()).unwrap(),
            0
        );
        for step in 0..=100 {
            let damaged = burst(&frame, (frame.len() - width) * step / 100, width);
            assert!(repair(&damaged).is_ok_and(|repaired| repaired == frame), "{len} at {step}%");
        }
        assert!(repair(&frame[..frame.len() - width]).unwrap() == frame);
        assert!(repair(&frame[width..]).unwrap() == frame);
    }
}

#[test]
fn twenty_scattered_sectors_in_10_mb() {
    let (frame, mut random) =
        (compress(&data::noise(9_500_000, 3), &level(1).parity(5)), Random(3));
    for _ in 0..8 {
        let mut damaged = frame.clone();
        (0..20).for_each(|_| damaged[random.below(frame.len() - 4096)..][..4096].fill(0));
        assert!(repair(&damaged).unwrap() == frame);
    }
}

#[test]
fn large_files_in_one_group_and_in_several() {
    for len in [61_000_000, 104_000_000] {
        let frame = compress(&data::noise(1 << 20, 4).repeat(100)[..len], &level(1).parity(5));
        let rounding = if len > 64 << 20 { 1.8e6 } else { 0.0 };
        assert!((frame.len() as f64) < 1.055 * len as f64 + rounding);
        assert!(frame.len() <= level(1).parity(5).compress_bound(len));
        // At 67 MB the second file has its first group's parity.
        for start in [0, 33_000_000, 66_900_000.min(frame.len() - 1_280_000)] {
            assert!(repair(&burst(&frame, start, 1_280_000)).unwrap() == frame, "{len} at {start}");
        }
        assert!(repair(&frame[..frame.len() / 100 * 99]).unwrap() == frame);
    }
}

#[test]
fn a_long_frame_outlasts_a_burst_in_each_32_mib() {
    const MIB: usize = 1 << 20;
    // One group whose records reach past 64 MiB, and a last group of 41 MiB.
    for (len, starts) in [(63, [4, 36, 64]), (72, [4, 36, 68])] {
        let frame = compress(&data::noise(MIB, 4).repeat(len), &level(1).parity(5));
        let mut damaged = frame.clone();
        starts.iter().for_each(|start| damaged[start * MIB + 99..][..3 * MIB / 2].fill(0));
        assert!(repair(&damaged).unwrap() == frame, "{len}");
    }
}

#[test]
fn joined_frames_and_a_protected_file_inside_another() {
    let inner = compress(&data::noise(200_000, 5), &level(1).parity(10));
    let plain = compress(&inner, &level(1).chunk_size(1 << 14));
    let file = [&plain[..], &compress(&inner, &level(1).parity(5)), &inner].concat();
    assert!(repair(&plain).unwrap() == plain);
    assert!(
        repair(&burst(&burst(&file, plain.len(), 3000), file.len() - 100_000, 3000)).unwrap()
            == file
    );
    assert_eq!(salvage(&burst(&plain, 0, 30), &inner).lost.len(), 1);
}

#[test]
fn salvage_keeps_every_sound_chunk_at_its_offset() {
    let src = data::text(20 << 14, 6);
    let frame = compress(&src, &level(1).chunk_size(1 << 14));
    let places = records(&frame);
    let lost = |file: &[u8]| {
        salvage(file, &src)
            .lost
            .iter()
            .map(|lost| (lost.start >> 14, lost.end >> 14))
            .collect::<Vec<_>>()
    };
    assert!(salvage(&frame, &src).is_complete());
    assert!(repair(&burst(&frame, 5000, 1)).unwrap_err().is_damage());
    assert_eq!(
        lost(&burst(&burst(&frame, places[3].start + 50, 1), places[8].start - 5, 20)),
        [(3, 4), (7, 9)]
    );
    assert_eq!(lost(&burst(&frame, 0, 100)), [(0, 1)]);
    assert_eq!(lost(&frame[100..]), [(0, 1)]);
    assert_eq!(lost(&burst(&frame, places[19].start, 9)), [(19, 20)]);
    assert_eq!(
        lost(&[&frame[..places[5].start + 99], &frame[places[5].start + 5000..]].concat()),
        [(5, 6)]
    );
    let cut = salvage(&frame[..places[11].start + 99], &src);
    assert_eq!((cut.len, cut.is_cut_short, cut.lost.len()), (11 << 14, true, 0));
}

#[test]
fn salvage_uses_parity_first_and_loses_a_lost_models_chunks() {
    let src = [data::text(4 << 16, 7), data::noise(1 << 16, 7)].concat();
    let protected =
        compress(&src, &level(4).method(ranza::Method::Tables).chunk_size(1 << 16).parity(5));
    assert!(salvage(&burst(&protected, 20, 1000), &src).is_complete());
    let beyond = burst(&protected, 20, 20_000);
    assert!(repair(&beyond).unwrap_err().is_damage());
    assert_eq!(salvage(&beyond, &src).lost.first(), Some(&(0..4 << 16)));
}

#[test]
fn salvage_does_not_believe_a_damaged_end_record() {
    let src = data::text(40_000, 8);
    let frame = compress(&src, &level(1).chunk_size(1 << 14));
    let (places, file) = (records(&frame), frame.repeat(2));
    for bit in 8 * places[3].end..8 * frame.len() {
        let mut damaged = burst(&file, places[2].start + 99, 1);
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(!salvage(&damaged, &src.repeat(2)).is_complete());
    }
}

#[test]
fn salvage_takes_only_an_unbroken_frame_for_an_empty_one() {
    let src = data::text(100, 8);
    // Each ends as an empty frame does: the end record's tag, no size, no index and a position.
    for (len, position) in [(6, 0), (40, 0), (40, 40)] {
        assert!(salvage(&[&src[..len], &[0x14, 0, 0, position]].concat(), &src).is_cut_short);
    }
    let frame = compress(&src, &level(1));
    let chunk = records(&frame)[0].clone();
    let mut damaged = burst(&frame, chunk.start + 20, 1);
    damaged[chunk.end + 1] = 0;
    assert!(salvage(&damaged, &src).is_cut_short);
    for percent in [0, 5] {
        let empty = compress(&[], &level(1).parity(percent));
        assert!(salvage(&empty, &[]).is_complete());
        assert!(salvage(&burst(&empty, 0, 6), &[]).is_complete());
        assert!(salvage(&[&empty[..], &frame].concat(), &src).is_complete());
    }
}
