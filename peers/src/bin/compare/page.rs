//! A section's tables, in Markdown.

use ranza_peers::race::Score;

#[derive(Default)]
pub struct Page {
    text: String,
}

impl Page {
    /// Starts a table. Columns are separated by `|`.
    pub fn table(&mut self, header: &str) {
        let rule = "--:|".repeat(header.matches('|').count());
        self.text += &format!("\n| {header} |\n|---|{rule}\n");
    }

    pub fn row(&mut self, cells: impl AsRef<str>) {
        self.text += &format!("| {} |\n", cells.as_ref());
    }

    pub fn raw(&mut self, text: &str) {
        self.text += text;
    }

    pub fn finish(self) -> String {
        self.text + "\n"
    }
}

pub fn speed(megabytes_a_second: f64) -> String {
    format!("{megabytes_a_second:.*}", usize::from(megabytes_a_second < 100.0))
}

pub fn speeds(score: &Score) -> String {
    format!("{} | {}", speed(score.encode), speed(score.decode))
}
