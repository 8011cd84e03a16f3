//! The caller's say in the choice of methods.

use std::{fmt, str::FromStr};

use crate::{Error, Result};

/// Which ways of coding may be used. Order-0 tables and arrays always may.
///
/// ```
/// use ranza::{Level, Method, Options};
///
/// // Small, and still fast to decode.
/// let options = Options::new().level(Level::new(8)?).method(Method::Matches);
/// # Ok::<(), ranza::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Whichever of the level's methods suits each chunk: matches from level 2, fields and context
    /// tables from level 4, and the adaptive coder at level 9.
    #[default]
    Auto,
    /// Matches at every level, and no training. They are the fastest to decode.
    Matches,
    /// No matches: context tables from level 2, and the adaptive coder at level 9.
    Tables,
    /// Fields from level 2, wherever there are tables, JSON or logs. Other bytes are coded as with
    /// [`Self::Auto`].
    Fields,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[Self::Auto, Self::Matches, Self::Tables, Self::Fields];

    /// The name that `--method` takes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Matches => "matches",
            Self::Tables => "tables",
            Self::Fields => "fields",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().copied().find(|method| method.name() == name);
        let why = || format!("unknown method '{name}': choose auto, matches, tables or fields");
        found.ok_or_else(|| Error::InvalidArgument(why()))
    }
}
