//! Passing through data that is not Ranza's, and never a Ranza file whose start is damaged.

use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};

use anyhow::{Result, ensure};
use ranza::remains;

use super::transfer::Watched;
use crate::flags::Files;
use crate::input::Input;
use crate::progress::Progress;
use crate::{advice, names};

/// Whether nothing that can be seen before `input` is read says that it was Ranza's.
pub fn is_foreign(input: &Input, files: &Files) -> Result<bool> {
    let head = input.head();
    let is_marked = input.path().is_some_and(|path| names::without_suffix(path, files).is_some());
    let is_plainly_other = !head.is_empty() && advice::other_content(head).is_some();
    if remains::at_start(head) || (is_marked && !is_plainly_other) {
        return Ok(false);
    }
    let Some(len) = input.len() else { return Ok(true) };
    let read = |start: u64, len: usize| {
        let (mut file, mut bytes) = (&input.file, Vec::new());
        file.seek(SeekFrom::Start(start))?;
        file.take(len as u64).read_to_end(&mut bytes).map(|_| bytes)
    };
    let tail = read(len.saturating_sub(remains::TAIL_LEN as u64), remains::TAIL_LEN)?;
    let has_header = |at| read(at, advice::TELLING).is_ok_and(|head| advice::is_ranza(&head));
    let is_damaged = remains::at_end(&tail, len, has_header);
    (&input.file).seek(SeekFrom::Start(head.len() as u64))?;
    Ok(!is_damaged)
}

/// A pipe shows its end only when all of it has been copied, so that is when this fails.
pub fn copy(input: &Input, mut output: impl Write, progress: &mut Progress) -> Result<()> {
    let mut reader = BufReader::with_capacity(64 << 10, Watched(input.reader(), progress));
    let (mut tail, mut len, mut last_header) = (Vec::new(), 0, None);
    while let bytes @ [_, ..] = reader.fill_buf()? {
        output.write_all(bytes)?;
        if tail.len() > 4 * remains::TAIL_LEN {
            tail.drain(..tail.len() - remains::TAIL_LEN);
        }
        tail.extend_from_slice(bytes);
        let count = bytes.len();
        reader.consume(count);
        len += count as u64;
        let fresh = &tail[tail.len().saturating_sub(count + advice::TELLING)..];
        let header = remains::last_header(fresh).map(|at| len - (fresh.len() - at) as u64);
        last_header = header.or(last_header);
    }
    ensure!(
        !remains::at_end(&tail, len, |at| Some(at) == last_header),
        "this is Ranza data whose start is damaged, and was copied undecoded; try {}",
        advice::salvage(input.path())
    );
    Ok(())
}
