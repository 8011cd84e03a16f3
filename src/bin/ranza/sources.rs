//! Which files to work on: those on the command line, in lists and, with `-r`, in folders.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use walkdir::WalkDir;

use crate::flags::Files;
use crate::input::{IS_FOLDER, Input};
use crate::report::{self, attempt, source_name};
use crate::{names, system, text};

/// For `--exclude-compressed`.
const COMPRESSED: &[&str] = &[
    "7z", "br", "bz2", "gz", "lz", "lz4", "lzma", "rar", "rnz", "tbz2", "tgz", "txz", "tzst", "xz",
    "z", "zip", "zst",
];

/// Runs `job` on each source, `None` being standard input, and goes on after failures. Returns
/// whether all went well.
pub fn each(files: &Files, mut job: impl FnMut(Option<&Path>) -> Result<bool>) -> Result<bool> {
    let listed = listed(files)?;
    let named = files.paths.iter().map(|path| report::named(path));
    let is_unnamed = files.paths.is_empty() && !files.has_lists();
    let mut run = |path: Option<&Path>| {
        path.is_some_and(|path| is_excluded(path, files)) || attempt(path, || job(path))
    };
    let mut is_well = true;
    for path in
        named.chain(listed.iter().map(|path| Some(&**path))).chain(is_unnamed.then_some(None))
    {
        let is_missing =
            |path: &&Path| files.reads_compressed() && path.symlink_metadata().is_err();
        let twin = path.filter(is_missing).and_then(|path| names::compressed_twin(path, files));
        is_well &= match path.filter(|path| path.is_dir()) {
            Some(folder) if files.recursive => walk(folder, files, &mut run),
            Some(_) => attempt(path, || Err(anyhow!("{IS_FOLDER}; use -r for the files in it"))),
            None => run(twin.as_deref().or(path)),
        };
    }
    Ok(is_well)
}

/// Runs on the regular files under `folder` that the job is meant for, in the order of their names.
fn walk(folder: &Path, files: &Files, run: &mut impl FnMut(Option<&Path>) -> bool) -> bool {
    let takes_all = files.stdout && (!files.reads_compressed() || files.passes_through(true));
    let mut is_well = true;
    // Sorting reads a folder whole, so the walk never meets an output that it has made there.
    for entry in WalkDir::new(folder).min_depth(1).sort_by_file_name() {
        is_well &= match entry {
            Ok(entry) if entry.file_type().is_file() => {
                let is_compressed = names::without_suffix(entry.path(), files).is_some();
                !(takes_all || is_compressed == files.reads_compressed()) || run(Some(entry.path()))
            }
            Ok(entry) => {
                if !entry.file_type().is_dir() && !files.quiet {
                    let name = report::name(entry.path());
                    report::note(format_args!("ranza: {name}: is not a regular file -- skipped"));
                }
                true
            }
            Err(error) => {
                let path = error.path().unwrap_or(folder).to_owned();
                attempt(Some(&path), || {
                    Err(error.into_io_error().context("a loop of links")?.into())
                })
            }
        };
    }
    is_well
}

fn is_excluded(path: &Path, files: &Files) -> bool {
    let extension = path.extension().unwrap_or_default();
    files.exclude_compressed
        && !files.reads_compressed()
        && COMPRESSED.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// The names in all the lists.
fn listed(files: &Files) -> Result<Vec<PathBuf>> {
    let by_line = files.files.iter().chain(&files.filelist).map(|list| (list, b'\n'));
    let mut paths = Vec::new();
    for (list, end) in by_line.chain(files.files0.iter().map(|list| (list, 0))) {
        let list = report::named(list);
        paths.extend(read_list(list, end).with_context(|| source_name(list))?);
    }
    Ok(paths)
}

fn read_list(list: Option<&Path>, end: u8) -> Result<Vec<PathBuf>> {
    let mut bytes = Input::open(list)?.read_up_to(u64::MAX)?;
    if end == b'\n' {
        // What is not text is names in some other encoding.
        bytes = text::decode(&bytes).map_or(bytes, String::into_bytes);
        ensure!(
            !bytes.contains(&0),
            "the list has zero bytes; use --files0 if they end the names, or save UTF-16 as UTF-8"
        );
    }
    let names = bytes.split(|&byte| byte == end || (end, byte) == (b'\n', b'\r'));
    names.filter(|name| !name.is_empty()).map(|name| Ok(system::path_from_bytes(name)?)).collect()
}
