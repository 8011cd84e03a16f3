//! The table as text.

use crate::row::{Row, Speed};

const HEADS: [&str; 14] = [
    "Data",
    "Method",
    "Size",
    "Bound",
    "by",
    "Excess",
    "Encode MB/s",
    "±",
    "of memcpy",
    "Decode MB/s",
    "±",
    "of memcpy",
    "Bits a byte",
    "Changes",
];
/// The columns that hold words.
const FLUSH_LEFT: [usize; 4] = [0, 1, 4, 13];

fn cells(row: &Row, earlier: Option<&[Row]>) -> Vec<String> {
    let speed = |Speed { median, noise }| {
        let decimals = usize::from(median < 100.0);
        [
            format!("{median:.decimals$}"),
            format!("{:.0}%", 100.0 * noise),
            format!("{:.3}%", 100.0 * median / row.memcpy),
        ]
    };
    let mut cells = vec![row.data.clone(), row.method.clone(), row.size.to_string()];
    cells.extend([
        format!("{:.0}", row.bound.abs()),
        row.bound_name.clone(),
        format!("{:+.2}%", 100.0 * row.excess()),
    ]);
    cells.extend([row.encode, row.decode].into_iter().flat_map(speed));
    cells.push(format!("{:.4}", 8.0 * row.size as f64 / row.len as f64));
    cells.extend(earlier.map(|earlier| row.changes(earlier)));
    cells
}

pub fn render(rows: &[Row], earlier: Option<&[Row]>) -> String {
    let columns = HEADS.len() - usize::from(earlier.is_none());
    let mut lines = vec![HEADS[..columns].iter().map(|&head| head.to_owned()).collect()];
    lines.extend(rows.iter().map(|row| cells(row, earlier)));
    let width =
        |column: usize| lines.iter().map(|cells| cells[column].chars().count()).max().unwrap_or(0);
    let pad = |(column, cell): (usize, &String)| match FLUSH_LEFT.contains(&column) {
        true => format!("{cell:<0$}", width(column)),
        false => format!("{cell:>0$}", width(column)),
    };
    let line = |cells: &Vec<String>| {
        cells.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    lines.iter().map(line).collect::<Vec<_>>().join("\n")
}
