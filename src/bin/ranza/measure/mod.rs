//! Sizes and speeds, for `ranza bench` and for the tracking benchmark, which includes this folder.

mod bound;
pub mod entropy;
mod row;
mod run;
pub mod table;
pub mod trial;

use std::time::{Duration, Instant};

use anyhow::Result;
pub use bound::{Bound, Bounds};
pub use row::{Row, Speed, parse, verdict};
pub use run::Run;
use trial::Trial;

/// A row that seems slower than its baseline is measured again this often, and its best counts.
/// A busy neighbour passes, and a real loss stays.
const RETRIES: u32 = 4;
/// A row that has taken this long gets no further round.
const PATIENCE: Duration = Duration::from_secs(5);

/// A row without its results, and the trial that gives them when it is repeated for some time.
pub struct Case<'a> {
    pub row: Row,
    pub trial: Box<dyn Fn(Duration) -> Result<Trial> + 'a>,
}

#[derive(Clone, Copy)]
pub struct Pace {
    pub rounds: usize,
    /// For one direction of one row in one round.
    pub turn: Duration,
}

/// Every round visits every case, so that a machine's drift shows as noise and not as a difference
/// between rows.
pub fn rows(cases: &[Case], pace: Pace, baseline: &[Row]) -> Result<Vec<Row>> {
    let mut rows = sweep(&cases.iter().collect::<Vec<_>>(), pace)?;
    for retry in 1..=RETRIES {
        let pairs = rows.iter_mut().zip(cases).filter(|(row, _)| row.is_slower(baseline));
        let (suspects, cases): (Vec<_>, Vec<_>) = pairs.unzip();
        let again = sweep(&cases, Pace { turn: retry * pace.turn, ..pace })?;
        suspects.into_iter().zip(again).for_each(|(row, again)| row.keep_faster(&again));
    }
    Ok(rows)
}

fn sweep(cases: &[&Case], pace: Pace) -> Result<Vec<Row>> {
    let mut results: Vec<_> = cases.iter().map(|_| (Vec::new(), Duration::ZERO)).collect();
    for _ in 0..pace.rounds {
        for (case, (trials, spent)) in cases.iter().zip(&mut results) {
            if *spent < PATIENCE {
                let start = Instant::now();
                trials.push((case.trial)(pace.turn)?);
                *spent += start.elapsed();
            }
        }
    }
    Ok(cases.iter().zip(results).map(|(case, (trials, _))| case.row.with(&trials)).collect())
}
