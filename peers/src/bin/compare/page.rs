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

    pub fn paragraph(&mut self, text: &str) {
        self.text += &format!("\n{text}\n");
    }

    /// Prints the section, and puts it between its markers in the file.
    pub fn publish(self, path: &str, section: &str) {
        let (body, marker) = (self.text + "\n", format!("<!-- {section} -->\n"));
        print!("{marker}{body}");
        let old = std::fs::read_to_string(path).unwrap();
        let (before, rest) = old.split_once(&marker).expect("the page has the section's marker");
        let after = &rest[rest.find("<!-- end -->").expect("the section has an end")..];
        std::fs::write(path, [before, &marker, &body, after].concat()).unwrap();
    }
}

/// A codec's name as its users know it.
pub fn label(name: &str) -> String {
    match name.split('-').collect::<Vec<_>>()[..] {
        ["ranza", level, method @ ("matches" | "tables" | "fields")] => {
            format!("ranza -{level} --method {method}")
        }
        ["ranza", level, backend] => format!("ranza -{level}, {backend}"),
        ["blocks", _, backend] => format!("Ranza, {backend}"),
        ["hts", order, cpu] => format!("htscodecs order {order}, {cpu}"),
        ["huff0", ..] => "Huff0".to_owned(),
        ["ppmd"] => "PPMd".to_owned(),
        ["xz"] => "xz -6".to_owned(),
        _ => name.replace('-', " -"),
    }
}

pub fn speed(megabytes_a_second: f64) -> String {
    format!("{megabytes_a_second:.*}", usize::from(megabytes_a_second < 100.0))
}

pub fn speeds(score: &Score) -> String {
    format!("{} | {}", speed(score.encode), speed(score.decode))
}
