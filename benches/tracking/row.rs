//! One line of the table: its figures, its saved form, and how it differs from an earlier one.

use serde_json::{Value, json};

/// Where code and buffers happen to lie moves a speed by this share, unseen within one run.
const LEAST_NOISE: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Speed {
    /// In MB/s.
    pub median: f64,
    /// How far the rounds lie from the median, as a share of it, but for the fastest and slowest.
    pub noise: f64,
}

impl Speed {
    pub fn of(mut rounds: Vec<f64>) -> Self {
        rounds.sort_by(f64::total_cmp);
        let (median, outer) = (rounds[rounds.len() / 2], usize::from(rounds.len() > 3));
        let (low, high) = (rounds[outer], rounds[rounds.len() - 1 - outer]);
        Self { median, noise: (high - median).max(median - low) / median }
    }

    /// The change since `earlier`, as a share, if the noise of the two does not explain it.
    fn change(self, earlier: Self) -> Option<f64> {
        let margin = |speed: Self| speed.median * speed.noise.max(LEAST_NOISE);
        let is_real = (self.median - earlier.median).abs() > margin(self) + margin(earlier);
        is_real.then(|| self.median / earlier.median - 1.0)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub data: String,
    pub method: String,
    /// Of the data: rows compare only if it is the same.
    pub hash: String,
    pub len: u64,
    pub size: u64,
    /// In bytes.
    pub bound: f64,
    pub bound_name: String,
    pub encode: Speed,
    pub decode: Speed,
    /// MB/s, on the same bytes.
    pub memcpy: f64,
}

impl Row {
    pub fn name(&self) -> (&str, &str) {
        (&self.data, &self.method)
    }

    /// The size over the bound, as a share of it. A bound under one byte counts as one.
    pub fn excess(&self) -> f64 {
        self.size as f64 / self.bound.max(1.0) - 1.0
    }

    /// What has changed since the same row of `earlier`.
    pub fn changes(&self, earlier: &[Self]) -> String {
        let is_same = |old: &&Self| old.name() == self.name() && old.hash == self.hash;
        let Some(old) = earlier.iter().find(is_same) else { return "new".to_owned() };
        let grown = self.size as i64 - old.size as i64;
        let speed =
            |way, change: Option<f64>| change.map(|by| format!("{way} {:+.0}%", 100.0 * by));
        let changes = [
            (grown != 0).then(|| format!("size {grown:+}")),
            speed("encode", self.encode.change(old.encode)),
            speed("decode", self.decode.change(old.decode)),
        ];
        changes.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

pub fn to_json(rows: &[Row]) -> String {
    let object = |row: &Row| {
        let speed = |speed: Speed| json!({ "mb_per_s": speed.median, "noise": speed.noise, "of_memcpy": speed.median / row.memcpy });
        json!({
            "data": row.data,
            "method": row.method,
            "hash": row.hash,
            "len": row.len,
            "size": row.size,
            "bound": row.bound,
            "bound_name": row.bound_name,
            "excess": row.excess(),
            "encode": speed(row.encode),
            "decode": speed(row.decode),
            "memcpy_mb_per_s": row.memcpy,
        })
    };
    format!("{:#}\n", rows.iter().map(object).collect::<Value>())
}

pub fn from_json(text: &str) -> Option<Vec<Row>> {
    let row = |object: &Value| {
        let text = |key: &str| object[key].as_str().map(str::to_owned);
        let speed = |key: &str| {
            Some(Speed {
                median: object[key]["mb_per_s"].as_f64()?,
                noise: object[key]["noise"].as_f64()?,
            })
        };
        Some(Row {
            data: text("data")?,
            method: text("method")?,
            hash: text("hash")?,
            len: object["len"].as_u64()?,
            size: object["size"].as_u64()?,
            bound: object["bound"].as_f64()?,
            bound_name: text("bound_name")?,
            encode: speed("encode")?,
            decode: speed("decode")?,
            memcpy: object["memcpy_mb_per_s"].as_f64()?,
        })
    };
    serde_json::from_str::<Value>(text).ok()?.as_array()?.iter().map(row).collect()
}
