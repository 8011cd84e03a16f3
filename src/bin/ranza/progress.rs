//! Progress on standard error.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

/// How long work goes on before progress appears unasked, and between the lines of a log.
const PAUSE: Duration = Duration::from_millis(500);

pub struct Progress {
    /// When to start the bar, or to write the next line.
    due: Option<Instant>,
    done: u64,
    len: Option<u64>,
    bar: Option<ProgressBar>,
    has_lines: bool,
}

impl Progress {
    /// Unless `is_wanted` says otherwise, a bar appears on a terminal after a while.
    pub fn new(len: Option<u64>, is_wanted: Option<bool>) -> Self {
        let due = match is_wanted {
            Some(is_wanted) => is_wanted.then(Instant::now),
            None => io::stderr().is_terminal().then(|| Instant::now() + PAUSE),
        };
        Self { due, done: 0, len, bar: None, has_lines: false }
    }

    /// The bytes counted so far.
    pub fn done(&self) -> u64 {
        self.done
    }

    pub fn add(&mut self, len: u64) {
        self.done += len;
        if self.due.take_if(|due| *due <= Instant::now()).is_some() {
            self.bar = self.new_bar();
            if self.bar.is_none() {
                (self.due, self.has_lines) = (Some(Instant::now() + PAUSE), true);
                self.write_line("");
            }
        }
        if let Some(bar) = &self.bar {
            bar.set_position(self.done);
        }
    }

    /// `None` where standard error cannot show one.
    fn new_bar(&self) -> Option<ProgressBar> {
        let (bar, template) = match self.len {
            Some(len) => (ProgressBar::new(len), "{wide_bar} {bytes}/{total_bytes} {eta}"),
            None => (ProgressBar::no_length(), "{spinner} {bytes}"),
        };
        let style = ProgressStyle::with_template(template).expect("a valid template");
        (!bar.is_hidden()).then(|| bar.with_style(style))
    }

    fn write_line(&self, end: &str) {
        let share = self.len.map(|len| {
            format!(" of {} ({}%)", HumanBytes(len), 100 * u128::from(self.done) / u128::from(len))
        });
        let _ =
            write!(io::stderr(), "\r{}{}  {end}", HumanBytes(self.done), share.unwrap_or_default());
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        match &self.bar {
            Some(bar) => bar.finish_and_clear(),
            None if self.has_lines => self.write_line("\n"),
            None => {}
        }
    }
}
