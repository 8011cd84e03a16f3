//! One method on one input: its figures, its saved form, and how it differs from a baseline.

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::trial::Trial;
use super::{Bound, Run};

/// Where code and buffers happen to lie moves a speed by this share, unseen within one run.
const LEAST_NOISE: f64 = 0.03;
/// For fewer than three rounds, which show no spread.
const UNKNOWN_NOISE: f64 = 0.08;

#[derive(Clone, Copy, Debug)]
pub struct Speed {
    /// In MB/s.
    pub median: f64,
    /// How far the rounds lie from the median, as a share of it, but for the outer quarters.
    pub noise: f64,
}

impl Speed {
    fn of(trials: &[Trial], speed: fn(&Trial) -> f64) -> Self {
        let mut rounds: Vec<_> = trials.iter().map(speed).collect();
        rounds.sort_by(f64::total_cmp);
        let (median, outer) = (rounds[rounds.len() / 2], rounds.len() / 4);
        let spread = (rounds[rounds.len() - 1 - outer] - median).max(median - rounds[outer]);
        let is_known = rounds.len() >= 3 && median > 0.0;
        Self { median, noise: if is_known { spread / median } else { UNKNOWN_NOISE } }
    }

    /// The change since `earlier`, as a share, if the noise of the two does not explain it.
    fn change(self, earlier: Self) -> Option<f64> {
        let margin = |speed: Self| speed.median * speed.noise.max(LEAST_NOISE);
        let is_real = (self.median - earlier.median).abs() > margin(self) + margin(earlier);
        is_real.then(|| self.median / earlier.median - 1.0)
    }
}

/// Its fields are the keys of a line of JSON.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Row {
    pub file: String,
    /// Of the data. Rows compare if this and the next three are the same.
    pub hash: String,
    pub level: Option<u8>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub method: String,
    pub page: Option<usize>,
    pub bytes: u64,
    pub compressed: u64,
    pub bits_per_byte: f64,
    /// At order 0. This and the bound are in bits a byte.
    pub entropy: f64,
    pub bound: f64,
    pub bound_name: String,
    compress_mb_s: f64,
    compress_noise: f64,
    decompress_mb_s: f64,
    decompress_noise: f64,
    pub memcpy_mb_s: f64,
    #[serde(flatten)]
    pub run: Run,
}

impl Row {
    pub fn new(run: &Run, file: &str, values: &[&[u8]]) -> Self {
        let hash = values.iter().fold(0, |hash, value| XxHash3_64::oneshot_with_seed(hash, value));
        Self {
            file: file.to_owned(),
            hash: format!("{hash:016x}"),
            bytes: values.iter().map(|value| value.len() as u64).sum(),
            entropy: super::entropy::piecewise(values),
            run: run.clone(),
            ..Self::default()
        }
    }

    pub fn against(&self, bound: &Bound) -> Self {
        Self { bound: bound.bits, bound_name: bound.name.clone(), ..self.clone() }
    }

    pub fn at(self, level: Option<u8>, method: &str, page: Option<usize>) -> Self {
        Self { level, method: method.to_owned(), page, ..self }
    }

    pub(super) fn with(&self, trials: &[Trial]) -> Self {
        let (mut row, coded) = (self.clone(), trials[0].coded as u64);
        row.compressed = coded;
        row.bits_per_byte =
            if row.bytes == 0 { 0.0 } else { 8.0 * coded as f64 / row.bytes as f64 };
        row.memcpy_mb_s = Speed::of(trials, |trial| trial.memcpy).median;
        row.set([Speed::of(trials, |it| it.compress), Speed::of(trials, |it| it.decompress)]);
        row
    }

    /// Of compressing and of decompressing.
    pub fn speeds(&self) -> [Speed; 2] {
        [(self.compress_mb_s, self.compress_noise), (self.decompress_mb_s, self.decompress_noise)]
            .map(|(median, noise)| Speed { median, noise })
    }

    fn set(&mut self, [compress, decompress]: [Speed; 2]) {
        (self.compress_mb_s, self.compress_noise) = (compress.median, compress.noise);
        (self.decompress_mb_s, self.decompress_noise) = (decompress.median, decompress.noise);
    }

    pub(super) fn keep_faster(&mut self, other: &Self) {
        let (own, other) = (self.speeds(), other.speeds());
        self.set(
            [0, 1].map(|way| if other[way].median > own[way].median { other } else { own }[way]),
        );
    }

    /// The method, the level and the page size, as far as it has them.
    pub fn setting(&self) -> String {
        let method = Some(self.method.clone()).filter(|method| !method.is_empty());
        let level = self.level.map(|level| format!("-{level}"));
        let page = self.page.map(|page| format!("by {page}"));
        [method, level, page].into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    /// The size over the bound, as a share of it. A bound under one byte counts as one.
    pub fn excess(&self) -> f64 {
        self.compressed as f64 / (self.bound * self.bytes as f64 / 8.0).max(1.0) - 1.0
    }

    /// The newest row of `rows` for the same data and setting.
    pub fn peer<'a>(&self, rows: &'a [Self]) -> Option<&'a Self> {
        rows.iter().rfind(|old| old.hash == self.hash && old.setting() == self.setting())
    }

    /// What has changed since `old`, each with whether it is a loss.
    fn changes_since(&self, old: &Self) -> Vec<(String, bool)> {
        let grown = i128::from(self.compressed) - i128::from(old.compressed);
        let size = (grown != 0).then(|| (format!("size {grown:+}"), grown > 0));
        let speed = |(way, name): (usize, &str)| {
            let by = self.speeds()[way].change(old.speeds()[way])?;
            Some((format!("{name} {:+.0}%", 100.0 * by), by < 0.0))
        };
        let speeds = ["compress", "decompress"].into_iter().enumerate().filter_map(speed);
        size.into_iter().chain(speeds).collect()
    }

    pub(super) fn changes(&self, baseline: &[Self]) -> String {
        let Some(old) = self.peer(baseline) else { return "new".to_owned() };
        self.changes_since(old).into_iter().map(|change| change.0).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn is_slower(&self, baseline: &[Self]) -> bool {
        let has_fallen = |(now, old): (Speed, _)| now.change(old).is_some_and(|by| by < 0.0);
        let old = self.peer(baseline).into_iter().flat_map(Self::speeds);
        self.speeds().into_iter().zip(old).any(has_fallen)
    }
}

pub fn parse(text: &str) -> Result<Vec<Row>> {
    let rows: Result<Vec<_>, _> = serde_json::Deserializer::from_str(text).into_iter().collect();
    let rows = rows.context("it is not a saved run")?;
    ensure!(!rows.is_empty(), "it is empty");
    Ok(rows)
}

/// Fails if any of `rows` has lost against `baseline`, or if none can be compared.
pub fn verdict(rows: &[Row], baseline: &[Row]) -> Result<()> {
    let pairs: Vec<_> = rows.iter().filter_map(|row| Some((row, row.peer(baseline)?))).collect();
    let Some((Row { run, .. }, Row { run: earlier, .. })) = pairs.first() else {
        bail!("nothing was compared: the baseline has other data, levels or page sizes");
    };
    let mut losses = String::new();
    for (row, old) in &pairs {
        for (change, _) in row.changes_since(old).into_iter().filter(|change| change.1) {
            losses += &format!("\n  {}, {}: {change}", row.file, row.setting());
        }
    }
    if !losses.is_empty() && (&run.cpu, &run.backend) != (&earlier.cpu, &earlier.backend) {
        let [cpu, backend] = [&earlier.cpu, &earlier.backend].map(|text| text.escape_debug());
        losses += &format!("\nThe baseline is from another CPU or backend: {cpu}, {backend}.");
    }
    ensure!(losses.is_empty(), "worse than the baseline:{losses}");
    Ok(())
}
