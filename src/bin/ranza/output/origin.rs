//! What an output comes from. It replaces none of that, and is no more open than any source.

use std::fs::Metadata;

use anyhow::{Result, bail};

use crate::input::Input;
use crate::needs::Needs;
use crate::system::{Identity, Rights, Status};

#[derive(Default)]
pub struct Origin {
    /// The files that must stay, and what to call each.
    kept: Vec<(Identity, &'static str)>,
    /// What all sources allow. `None` if none is a file, and then the umask decides.
    pub(super) rights: Option<Rights>,
    /// Of the file that the output is another form of, whose owner, mode and times it takes.
    pub(super) heritage: Option<Metadata>,
}

impl Origin {
    /// For `input` in another form.
    pub fn converted(input: &Input, needs: &Needs) -> Self {
        let (kept, heritage) = (needs.identities().collect(), input.heritage().cloned());
        let mut origin = Self { kept, rights: None, heritage };
        origin.add(input);
        origin
    }

    /// Adds a source that the output tells of, as a model does of its samples.
    pub fn add(&mut self, input: &Input) {
        self.kept.extend(input.status().identity.map(|file| (file, "the input itself")));
        if input.status().file().is_some() {
            self.limit(Rights::of(&input.file));
        }
    }

    pub fn limit(&mut self, rights: Rights) {
        self.rights = Some(self.rights.take().into_iter().fold(rights, Rights::common));
    }

    pub(super) fn refuse_to_replace(&self, existing: &Status) -> Result<()> {
        match self.kept.iter().find(|(file, _)| Some(*file) == existing.identity) {
            Some((_, name)) => bail!("is {name}, which no output replaces"),
            None => Ok(()),
        }
    }
}
