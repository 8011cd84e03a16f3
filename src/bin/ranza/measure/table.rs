//! Rows as text. Names come last, so that a line can be printed before the others are known.

use super::{Row, Run, Speed};

pub fn head(run: &Run) -> String {
    format!(
        "{}, backend {}. Speeds are MB/s, with their noise and their share of memcpy's.\n\
         setting                bytes  compressed bits/byte   bound bound by          gap  \
         compress    ± of copy decompress   ± of copy name",
        run.cpu, run.backend
    )
}

/// With its changes, unless `baseline` is empty.
pub fn line(row: &Row, baseline: &[Row]) -> String {
    let Row { bytes, compressed, bits_per_byte, bound, bound_name, file, .. } = row;
    let [compress, decompress] = row.speeds().map(|Speed { median, noise }| {
        let share = 100.0 * median / row.memcpy_mb_s.max(f64::MIN_POSITIVE);
        format!("{median:9.1} {:3.0}% {share:6.2}%", 100.0 * noise)
    });
    let gap = if *bound > 0.0 { format!("{:+.2}%", 100.0 * row.excess()) } else { "-".to_owned() };
    let changes = if baseline.is_empty() { String::new() } else { row.changes(baseline) };
    let changes = if changes.is_empty() { changes } else { format!("  [{changes}]") };
    format!(
        "{:16} {bytes:11} {compressed:11} {bits_per_byte:9.4} {bound:7.4} {bound_name:12} {gap:>8} \
         {compress} {decompress} {file}{changes}",
        row.setting()
    )
}
