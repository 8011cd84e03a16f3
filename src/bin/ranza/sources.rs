//! Which files to work on: those on the command line, in lists and, with `-r`, in folders.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use walkdir::WalkDir;

use crate::flags::Files;
use crate::input::{IS_FOLDER, Input};
use crate::report::{self, attempt, source_name};
use crate::text::{self, HAS_ZEROS, LONGEST_PIECE};
use crate::{names, system};

const ONLY_LINKS: &str = "nothing was done, since -r follows no links; to follow them, pipe \
                          `find -L FOLDER -type f -print0` into `ranza --files0`";

/// For `--exclude-compressed`.
const COMPRESSED: &[&str] = &[
    "7z", "br", "bz2", "gz", "lz", "lz4", "lzma", "rar", "rnz", "tbz2", "tgz", "txz", "tzst", "xz",
    "z", "zip", "zst",
];

/// Runs `job` on each source, `None` being standard input, and goes on after failures. Returns
/// whether all went well.
pub fn each(files: &Files, mut job: impl FnMut(Option<&Path>) -> Result<bool>) -> Result<bool> {
    let listed = listed(files)?;
    let listed = listed.split(|&byte| byte == 0).filter(|name| !name.is_empty());
    let listed = listed.filter_map(|name| system::path_from_bytes(name).ok());
    let named = files.paths.iter().map(|path| report::named(path));
    let is_unnamed = files.paths.is_empty() && !files.has_lists();
    let mut run = |path: Option<&Path>| {
        path.is_some_and(|path| is_excluded(path, files)) || attempt(path, || job(path))
    };
    let mut is_well = true;
    for path in named.chain(listed.map(Some)).chain(is_unnamed.then_some(None)) {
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
    let is_meant = |path: &Path| {
        takes_all || names::without_suffix(path, files).is_some() == files.reads_compressed()
    };
    let (mut is_well, mut has_run, mut has_missed) = (true, false, false);
    // Sorting reads a folder whole, so the walk never meets an output that it has made there.
    for entry in WalkDir::new(folder).min_depth(1).sort_by_file_name() {
        is_well &= match entry {
            Ok(entry) if entry.file_type().is_file() => {
                has_run |= is_meant(entry.path());
                !is_meant(entry.path()) || run(Some(entry.path()))
            }
            Ok(entry) => {
                has_missed |= entry.path_is_symlink() && leaves(entry.path(), folder, is_meant);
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
    if has_missed && !has_run {
        return attempt(Some(folder), || Err(anyhow!(ONLY_LINKS)));
    }
    is_well
}

/// Whether `link` leads out of `folder`, to another folder or to a file that `is_meant`.
fn leaves(link: &Path, folder: &Path, is_meant: impl Fn(&Path) -> bool) -> bool {
    let (Ok(target), Ok(folder)) = (link.canonicalize(), folder.canonicalize()) else {
        return false;
    };
    !target.starts_with(folder) && (target.is_dir() || target.is_file() && is_meant(link))
}

fn is_excluded(path: &Path, files: &Files) -> bool {
    let extension = path.extension().unwrap_or_default();
    files.exclude_compressed
        && !files.reads_compressed()
        && COMPRESSED.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// The names in all the lists, with zero bytes between them. They are read whole, so that a `find`
/// that feeds them never meets an output.
fn listed(files: &Files) -> Result<Vec<u8>> {
    let by_line = files.files.iter().chain(&files.filelist).map(|list| (list, true));
    let mut names = Vec::new();
    for (list, is_text) in by_line.chain(files.files0.iter().map(|list| (list, false))) {
        let list = report::named(list);
        read_list(list, is_text, &mut names).with_context(|| source_name(list))?;
    }
    Ok(names)
}

fn read_list(list: Option<&Path>, is_text: bool, names: &mut Vec<u8>) -> Result<()> {
    let input = Input::open(list)?;
    let mut add = |name: &[u8]| {
        ensure!(name.len() < LONGEST_PIECE, "it is no list of names: one has 128 KiB or more");
        ensure!(
            !name.contains(&0),
            "{HAS_ZEROS}; save it as UTF-8, or use --files0 if they end the names"
        );
        system::path_from_bytes(name)?;
        names.try_reserve(name.len() + 1).map_err(io::Error::from)?;
        names.extend(name.iter().chain(&[0]));
        Ok(())
    };
    if is_text {
        return text::each_line(&input, add);
    }
    let (mut reader, mut name) = (BufReader::new(input.reader()), Vec::new());
    while reader.by_ref().take(LONGEST_PIECE as u64).read_until(0, &mut name)? > 0 {
        add(name.strip_suffix(&[0]).unwrap_or(&name))?;
        name.clear();
    }
    Ok(())
}
