//! Input files, found by name anywhere under the folders of `RANZA_CORPUS`.

use std::path::{Path, PathBuf};

use crate::data;

fn search(folder: &Path, name: &str) -> Option<PathBuf> {
    std::fs::read_dir(folder).ok()?.flatten().find_map(|entry| match entry.file_name() == name {
        true => Some(entry.path()),
        false => search(&entry.path(), name),
    })
}

fn find(name: &str) -> Option<Vec<u8>> {
    let folders = std::env::var_os("RANZA_CORPUS")?;
    std::fs::read(std::env::split_paths(&folders).find_map(|folder| search(&folder, name))?).ok()
}

/// Those of the files that are there, or generated text if none is.
pub fn files(names: &[&'static str]) -> Vec<(&'static str, Vec<u8>)> {
    let read = |&name| {
        let file = find(name).map(|bytes| (name, bytes));
        if file.is_none() {
            eprintln!("{name} is not under RANZA_CORPUS, and is left out");
        }
        file
    };
    let found: Vec<_> = names.iter().filter_map(read).collect();
    if found.is_empty() { vec![("generated text", data::text(4 << 20, 1))] } else { found }
}
