//! The names of compressed files, and where outputs go.

use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

use anyhow::{Result, bail, ensure};

use crate::advice;
use crate::flags::{Files, SUFFIX};
use crate::input::{IS_FOLDER, Input};
use crate::report::{self, name};
use crate::system::{self, Kind};

/// The suffixes that mark a source as compressed: the one from `-S`, and for reading also ours.
fn suffixes(files: &Files) -> impl Iterator<Item = &OsStr> {
    [&*files.suffix].into_iter().chain(files.reads_compressed().then_some(SUFFIX.as_ref()))
}

fn with_suffix(path: &Path, suffix: &OsStr) -> PathBuf {
    OsString::from_iter([path.as_os_str(), suffix]).into()
}

/// `None` unless the file's name is something and then a suffix.
pub fn without_suffix(path: &Path, files: &Files) -> Option<PathBuf> {
    let name = path.file_name()?;
    let stem = suffixes(files).find_map(|suffix| system::strip_suffix(name, suffix))?;
    (!["", ".", ".."].iter().any(|&odd| stem == odd)).then(|| path.with_file_name(stem))
}

/// The compressed file that stands for `path`, if there is one.
pub fn compressed_twin(path: &Path, files: &Files) -> Option<PathBuf> {
    suffixes(files).map(|suffix| with_suffix(path, suffix)).find(|twin| twin.is_file())
}

/// Where the output for the source `path` goes; `None` is standard output.
pub fn target(path: Option<&Path>, files: &Files) -> Result<Option<PathBuf>> {
    let Files { output, stdout, force, decompress, range, suffix, .. } = files;
    // A part of a file must not pass for the whole under its name.
    let Some(path) = path.filter(|_| output.is_none() && !stdout && range.is_none()) else {
        return Ok(output.as_deref().and_then(report::named).map(Path::to_owned));
    };
    let kind = system::status_at(path)?.kind;
    let is_regular = matches!(kind, Kind::File(_));
    ensure!(!matches!(kind, Kind::Folder), IS_FOLDER);
    ensure!(*force || is_regular, "is not a regular file -- ignored; use -c, -o or -f");
    let shown = name(suffix.as_ref());
    let beside = match (decompress, without_suffix(path, files)) {
        (true, Some(stem)) => stem,
        (true, None) => {
            let tip = is_regular.then(|| tip_for_unmarked(path, files)).flatten();
            bail!(
                "does not end in {shown} -- ignored; {}",
                tip.as_deref().unwrap_or("use -o, -c or -S")
            )
        }
        (false, Some(_)) if !force => bail!(
            "already ends in {shown} -- ignored; use -d to decompress it, or -f to compress it again"
        ),
        (false, _) => with_suffix(path, suffix),
    };
    Ok(Some(match (&files.output_dir_flat, &files.output_dir_mirror) {
        (Some(folder), _) => folder.join(beside.file_name().unwrap_or_default()),
        (_, Some(folder)) => folder.join(relative(&beside)?),
        _ => beside,
    }))
}

/// What was probably meant by decompressing a file without the suffix, if it is not Ranza's.
fn tip_for_unmarked(path: &Path, files: &Files) -> Option<String> {
    let mut input = Input::open(Some(path)).ok()?;
    let head = input.peek(advice::TELLING).ok().filter(|head| !advice::is_ranza(head))?;
    let twin = || compressed_twin(path, files).map(|twin| format!("did you mean {}?", name(&twin)));
    advice::other_format(head)
        .or_else(twin)
        .or_else(|| Some("nor is it in Ranza format".to_owned()))
}

/// `path` without its root, so that it stays inside a folder that it is joined to.
fn relative(path: &Path) -> Result<PathBuf> {
    ensure!(
        path.components().all(|part| part != Component::ParentDir),
        "a path with `..` cannot be mirrored -- ignored; give its full path"
    );
    Ok(path.components().filter(|part| matches!(part, Component::Normal(_))).collect())
}
