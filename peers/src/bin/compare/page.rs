//! A section's tables, in Markdown.

use ranza_peers::race::Score;

#[derive(Default)]
pub struct Page {
    text: String,
    goals: Vec<String>,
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

    /// A goal for ratios of speed, compressing and decompressing, in each of several races.
    pub fn faster(&mut self, what: &str, goals: [f64; 2], pairs: &[(&Score, &Score)]) {
        let encode: Vec<_> =
            pairs.iter().map(|(ours, theirs)| ours.encode / theirs.encode).collect();
        let decode: Vec<_> =
            pairs.iter().map(|(ours, theirs)| ours.decode / theirs.decode).collect();
        for (way, goal, ratios) in [("encoding", goals[0], encode), ("decoding", goals[1], decode)]
        {
            if goal > 0.0 {
                self.at_least(&format!("{what}, {way}"), goal, &ratios);
            }
        }
    }

    pub fn at_least(&mut self, what: &str, goal: f64, ratios: &[f64]) {
        self.goal(
            what,
            &format!("{goal}×"),
            ratios.iter().map(|ratio| (format!("{ratio:.2}×"), *ratio >= goal)),
        );
    }

    pub fn at_most(&mut self, what: &str, goal: f64, values: &[f64]) {
        self.goal(
            what,
            &format!("≤ {goal}"),
            values.iter().map(|value| (format!("{value:.3}"), *value <= goal)),
        );
    }

    fn goal(&mut self, what: &str, goal: &str, results: impl Iterator<Item = (String, bool)>) {
        let results: Vec<_> = results
            .map(|(text, is_met)| if is_met { text } else { format!("**{text}**") })
            .collect();
        if !results.is_empty() {
            self.goals.push(format!("{what} | {goal} | {}", results.join(", ")));
        }
    }

    pub fn finish(mut self) -> String {
        if !self.goals.is_empty() {
            // Sections can be measured one by one, and so on different machines.
            let best = ranza::Backend::supported().last().unwrap_or(ranza::Backend::Scalar);
            self.table(&format!("Goal | | Measured on a CPU with `{best}`"));
            std::mem::take(&mut self.goals).iter().for_each(|goal| self.row(goal));
        }
        self.text + "\n"
    }
}

pub fn speed(megabytes_a_second: f64) -> String {
    format!("{megabytes_a_second:.*}", usize::from(megabytes_a_second < 100.0))
}

pub fn speeds(score: &Score) -> String {
    format!("{} | {}", speed(score.encode), speed(score.decode))
}

pub fn named<'a>(scores: &'a [Score], name: &str) -> Option<&'a Score> {
    scores.iter().find(|score| score.name == name)
}

/// The two named scores of each race that has both.
pub fn pairs<'a>(races: &'a [Vec<Score>], ours: &str, theirs: &str) -> Vec<(&'a Score, &'a Score)> {
    races.iter().filter_map(|scores| named(scores, ours).zip(named(scores, theirs))).collect()
}
