//! The file that `--base` names. Whatever was compressed against it is lost with it.

use std::io;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use ranza::Base;

use crate::input::Input;
use crate::report::name;
use crate::system::{self, Kind};

pub fn load(path: &Path) -> Result<Base> {
    let load = || {
        let is_stream = matches!(system::status_at(path)?.kind, Kind::Stream);
        ensure!(!is_stream, "it is read out of order, so it cannot be a pipe");
        Ok(Base::open(path)?)
    };
    load().with_context(|| describe(path))
}

/// Keeps the base, if there is one, from harm.
pub struct Guard(Option<Input>);

impl Guard {
    pub fn new(path: Option<&Path>) -> Result<Self> {
        let open = |path| Input::open(Some(path)).with_context(|| describe(path));
        path.map(open).transpose().map(Self)
    }

    /// Fails if `target`, or standard output for `None`, is the base by any name.
    pub fn refuse_output(&self, target: Option<&Path>) -> Result<()> {
        let Some(base) = &self.0 else { return Ok(()) };
        let status = match target {
            Some(path) => system::status_at(path),
            None => system::status(&system::duplicate(io::stdout())?),
        };
        ensure!(!status.is_ok_and(|status| base.is(&status)), "the output would be the base");
        Ok(())
    }

    pub fn refuse_removal(&self, source: &Input) -> Result<()> {
        let Some(base) = &self.0 else { return Ok(()) };
        let is_base = base.is(&system::status(&source.file)?);
        ensure!(!is_base, "is the base, which --rm never deletes -- ignored");
        Ok(())
    }

    pub fn check_unchanged(&self) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), Input::check_unchanged).context("the base")
    }
}

fn describe(path: &Path) -> String {
    format!("the base {}", name(path))
}
