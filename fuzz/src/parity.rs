//! Repair gives the original or an error, and salvage only right bytes.

use std::io::{Cursor, sink};

use ranza::Compressor;

use crate::shapes::{Piece, Settings, damage, decoding, join, parse};

pub fn check(input: &[u8]) {
    if input.starts_with(b"\x8fRNZ") {
        return check_forged(input);
    }
    let Some((settings, percent, cuts, hits, pieces)) =
        parse::<(Settings, u8, [u8; 2], Vec<(u16, u8)>, Vec<Piece>)>(input)
    else {
        return;
    };
    let src = join(&pieces, settings.most() / 3);
    let frame = Compressor::new(&settings.options().parity(1 + u32::from(percent % 50)))
        .unwrap()
        .compress(&src)
        .unwrap();
    let [start, end] = cuts.map(|cut| usize::from(cut.saturating_sub(128)) * frame.len() / 300);
    let (mut damaged, mut repaired, mut saved) =
        (frame[start..frame.len() - end].to_vec(), Vec::new(), Vec::new());
    damage(&mut damaged, &hits);
    match ranza::repair(Cursor::new(&damaged), &mut repaired, &decoding()) {
        Ok(_) => assert!(repaired == frame),
        Err(_) => assert!(hits.len() > 1 || start + end > 0, "one hit is always repairable"),
    }
    let report = match ranza::salvage(Cursor::new(&damaged), &mut saved, &decoding()) {
        // A damaged length may claim more than the limit.
        Err(ranza::Error::LimitExceeded { .. }) if !hits.is_empty() => return,
        // A damaged version, with more damage after it, looks like a later format.
        Err(ranza::Error::Unsupported { .. }) if damaged[4] != frame[4] => return,
        outcome => outcome.unwrap(),
    };
    let mut expected = src.clone();
    let placed = *report.gaps.first().unwrap_or(&report.len);
    let lost = report.lost.iter().filter(|lost| lost.end <= placed);
    lost.for_each(|lost| expected[lost.start as usize..lost.end as usize].fill(0));
    assert!(expected.starts_with(&saved[..placed as usize]));
    assert!(report.is_cut_short || !report.gaps.is_empty() || saved.len() == src.len());
}

/// With checksums off, parity records may say anything.
fn check_forged(input: &[u8]) {
    crate::ignore_checksums(true);
    let mut repaired = Vec::new();
    if ranza::repair(Cursor::new(input), &mut repaired, &decoding()).is_ok() {
        ranza::Decoder::new(&repaired[..], &decoding()).unwrap().copy_to(sink()).unwrap();
    }
    let mut saved = Vec::new();
    if let Ok(report) = ranza::salvage(Cursor::new(input), &mut saved, &decoding()) {
        assert!(report.len == saved.len() as u64 && report.len <= 1 << 18);
    }
}
