//! The files without which an output cannot be decoded: the model and the base.
//!
//! No output replaces one, `--rm` deletes none, and compression fails if one changes.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use ranza::{Base, DecodeOptions, Model, Options};

use crate::input::Input;
use crate::report::name;
use crate::system::{self, Identity, Kind, Status};

pub struct Needs {
    files: Vec<Need>,
    /// With the bytes that it was made of.
    model: Option<(Model, Vec<u8>)>,
    base: Option<Base>,
}

struct Need {
    role: Role,
    path: PathBuf,
    /// As it was before it was read.
    status: Status,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Model,
    Base,
    /// A file that a base lists.
    Shard,
}

impl Needs {
    pub fn load(model: Option<&Path>, bases: &[PathBuf]) -> Result<Self> {
        let models = model.into_iter().map(|path| Need::new(Role::Model, path));
        let bases = bases.iter().map(|path| Need::new(Role::Base, path));
        let mut files: Vec<_> = models.chain(bases).collect::<Result<_>>()?;
        let (model, base) = (model.map(read_model).transpose()?, open_base(&files)?);
        for path in base.iter().flat_map(Base::paths) {
            if files.iter().all(|need| need.path != path) {
                files.push(Need::new(Role::Shard, path)?);
            }
        }
        Ok(Self { files, model, base })
    }

    /// How many chunks have been coded against the base, if there is one.
    pub fn base_uses(&self) -> Option<usize> {
        self.base.as_ref().map(Base::uses)
    }

    pub fn model(&self) -> Option<&Model> {
        self.model.as_ref().map(|(model, _)| model)
    }

    pub fn equip(&self, options: (Options, DecodeOptions)) -> (Options, DecodeOptions) {
        let (mut encoding, mut decoding) = options;
        if let Some((model, _)) = &self.model {
            (encoding, decoding) = (encoding.model(model.clone()), decoding.model(model.clone()));
        }
        if let Some(base) = &self.base {
            (encoding, decoding) = (encoding.base(base.clone()), decoding.base(base.clone()));
        }
        (encoding, decoding)
    }

    /// Each stored file, and what to call it.
    pub fn identities(&self) -> impl Iterator<Item = (Identity, &'static str)> {
        self.files.iter().filter_map(|need| Some((need.status.identity?, need.role.name())))
    }

    /// Fails unless each name still leads to the file that was read, and nothing has touched that.
    pub fn check_unchanged(&self) -> Result<()> {
        let stamp = |status: &Status| (status.identity, status.file().map(system::stamp));
        self.files.iter().filter(|need| need.status.identity.is_some()).try_for_each(|need| {
            let now = system::status_at(&need.path).with_context(|| need.describe())?;
            let is_same = stamp(&now) == stamp(&need.status);
            ensure!(is_same, "{}: the file changed while it was in use", need.describe());
            Ok(())
        })
    }

    /// Makes sure that they outlast a crash, before anything is deleted that relies on them.
    pub fn sync(&self) -> Result<()> {
        self.files.iter().try_for_each(|need| {
            let sync = || {
                ensure!(
                    need.status.identity.is_some(),
                    "--rm cannot check that a pipe's bytes are stored; name the file itself"
                );
                Ok(system::sync_existing(&need.path)?)
            };
            sync().with_context(|| need.describe())
        })
    }

    /// `options` with the files as they now are on the disk. Times do not show every change.
    pub fn reread(&self, options: DecodeOptions) -> Result<DecodeOptions> {
        let model = self.files.iter().find(|need| need.role == Role::Model);
        if let Some((need, (_, bytes))) = model.zip(self.model.as_ref()) {
            let now = model_bytes(&need.path).with_context(|| need.describe())?;
            ensure!(now == *bytes, "{}: the file changed while it was in use", need.describe());
        }
        Ok(open_base(&self.files)?.into_iter().fold(options, DecodeOptions::base))
    }
}

impl Need {
    fn new(role: Role, path: &Path) -> Result<Self> {
        let status = system::status_at(path).with_context(|| role.describe(path))?;
        Ok(Self { role, path: path.to_owned(), status })
    }

    fn describe(&self) -> String {
        self.role.describe(&self.path)
    }
}

impl Role {
    fn name(self) -> &'static str {
        match self {
            Self::Model => "the model",
            Self::Base | Self::Shard => "the base",
        }
    }

    fn describe(self, path: &Path) -> String {
        format!("{} {}", self.name(), name(path))
    }
}

fn open_base(files: &[Need]) -> Result<Option<Base>> {
    let open = |need: &Need| {
        let is_stream = matches!(need.status.kind, Kind::Stream);
        ensure!(!is_stream, "it is read out of order, so it cannot be a pipe");
        Ok(Base::open(&need.path)?)
    };
    let named = files.iter().filter(|need| need.role == Role::Base);
    let bases = named.map(|need| open(need).with_context(|| need.describe()));
    let bases: Vec<_> = bases.collect::<Result<_>>()?;
    Ok((!bases.is_empty()).then(|| Base::join(bases)))
}

/// The model at `path`, and its stored bytes.
pub fn read_model(path: &Path) -> Result<(Model, Vec<u8>)> {
    let model = model_bytes(path).and_then(|bytes| Ok((Model::from_bytes(&bytes)?, bytes)));
    model.with_context(|| name(path))
}

fn model_bytes(path: &Path) -> Result<Vec<u8>> {
    /// Far more than a model within the format's limits takes.
    const LONGEST: u64 = 32 << 20;
    let bytes = Input::open(Some(path))?.read_up_to(LONGEST + 1)?;
    ensure!(bytes.len() as u64 <= LONGEST, "not a Ranza model file");
    Ok(bytes)
}
