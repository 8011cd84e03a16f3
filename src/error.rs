//! What can go wrong in the codec.

use std::{fmt, io};

/// The result of a codec call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The text of an [`Error::Corrupt`] that may as well be the caller's mistake.
pub(crate) const MISFIT: &str =
    "the destination does not have the original's length, or the block is damaged or cut short";
pub(crate) const MISFIT_OR_MODEL: &str = "the destination does not have the original's length, or \
    the block is damaged, cut short or coded with another model";

/// Why a codec call failed.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The input does not start like a Ranza frame.
    NotRanza,
    /// The input ends before the data it describes does.
    Truncated,
    /// The input breaks the format; the text says how.
    Corrupt(&'static str),
    /// A chunk decodes to other bytes than were compressed.
    ChecksumMismatch {
        /// Where the chunk starts in the decoded data.
        offset: u64,
        /// The checksum stored with the chunk.
        expected: u32,
        /// The checksum of what it decodes to.
        found: u32,
    },
    /// A complete frame is followed by something that is not a frame.
    TrailingData {
        /// Where that starts in the input.
        offset: u64,
    },
    /// The input uses something that only a newer release knows.
    Unsupported {
        /// The kind of thing, such as "format version".
        what: &'static str,
        /// Its number in the input.
        found: u64,
    },
    /// A size is over a limit of the format or one that the caller set.
    LimitExceeded {
        /// The quantity, such as "decoded size".
        what: &'static str,
        /// The largest value allowed.
        limit: u64,
        /// The value asked for.
        found: u64,
    },
    /// The caller's output buffer is too short.
    BufferTooSmall {
        /// A length that is enough.
        needed: u64,
        /// The buffer's length.
        available: u64,
    },
    /// The data was coded with a trained model, and none was given.
    MissingModel {
        /// The fingerprint of the model that the data needs.
        expected: u64,
    },
    /// The data was coded with another model than the one given.
    WrongModel {
        /// The fingerprint of the model that the data needs.
        expected: u64,
        /// The fingerprint of the model given.
        found: u64,
    },
    /// The data was coded against a base, and none was given.
    MissingBase {
        /// The fingerprint of the base that the data needs.
        expected: u64,
    },
    /// The data was coded against another base than the one given.
    WrongBase {
        /// The fingerprint of the base that the data needs.
        expected: u64,
        /// The fingerprint of the base given.
        found: u64,
    },
    /// The base has the right fingerprint, but not the bytes that a chunk was coded against.
    ChangedBase {
        /// Where the chunk starts in the decoded data.
        offset: u64,
    },
    /// The base's file was written, replaced or deleted after it was opened, so the frame that was
    /// coded against it may not decode.
    UnsteadyBase,
    /// An option or argument is outside its range; the text says which.
    InvalidArgument(String),
    /// Numbers that should describe a distribution do not.
    InvalidDistribution {
        /// The rule that they break.
        rule: &'static str,
        /// The number that breaks it.
        found: f64,
    },
    /// A symbol is not one that its alphabet or distribution allows.
    OutsideSupport {
        /// The symbol.
        symbol: i64,
    },
    /// No backend has this name.
    UnknownBackend(String),
    /// This CPU cannot run the backend.
    UnsupportedBackend(crate::Backend),
    /// Reading or writing failed.
    Io(io::Error),
}

impl Error {
    /// Whether the input is damaged, or was never Ranza's: the cases in which repair or salvage may
    /// help, and other options or a newer release will not.
    pub fn is_damage(&self) -> bool {
        matches!(
            self,
            Self::NotRanza
                | Self::Truncated
                | Self::Corrupt(_)
                | Self::ChecksumMismatch { .. }
                | Self::TrailingData { .. }
        )
    }

    /// Whether memory ran out. The error is then an [`Error::Io`] of that kind.
    pub fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::Io(error) if error.kind() == io::ErrorKind::OutOfMemory)
    }

    pub(crate) fn outside_support(symbol: usize) -> Self {
        Self::OutsideSupport { symbol: symbol.try_into().unwrap_or(i64::MAX) }
    }

    /// Running out of bytes inside a record that is all there is corruption, not truncation.
    pub(crate) fn within_record(self) -> Self {
        match self {
            Self::Truncated => Self::Corrupt("a record ends before its data does"),
            other => other,
        }
    }

    /// The same error again, for a stream that is read after it has failed.
    pub(crate) fn duplicate(&self) -> Self {
        match *self {
            Self::NotRanza => Self::NotRanza,
            Self::Truncated => Self::Truncated,
            Self::Corrupt(how) => Self::Corrupt(how),
            Self::ChecksumMismatch { offset, expected, found } => {
                Self::ChecksumMismatch { offset, expected, found }
            }
            Self::TrailingData { offset } => Self::TrailingData { offset },
            Self::Unsupported { what, found } => Self::Unsupported { what, found },
            Self::LimitExceeded { what, limit, found } => {
                Self::LimitExceeded { what, limit, found }
            }
            Self::MissingModel { expected } => Self::MissingModel { expected },
            Self::WrongModel { expected, found } => Self::WrongModel { expected, found },
            Self::MissingBase { expected } => Self::MissingBase { expected },
            Self::WrongBase { expected, found } => Self::WrongBase { expected, found },
            Self::ChangedBase { offset } => Self::ChangedBase { offset },
            _ if self.is_out_of_memory() => crate::memory::error(),
            // Not the first error's kind: callers retry some kinds for ever.
            _ => Self::Io(io::Error::other(self.to_string())),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotRanza => write!(f, "not in Ranza format"),
            Self::ChecksumMismatch { offset, expected, found } => write!(
                f,
                "corrupt data: the chunk at decoded byte {offset} has checksum {found:08x}, \
                 not {expected:08x}"
            ),
            Self::TrailingData { offset } => {
                write!(f, "trailing garbage after the compressed data, from byte {offset}")
            }
            Self::Truncated => write!(f, "the compressed data is cut short"),
            Self::Corrupt(causes @ (MISFIT | MISFIT_OR_MODEL)) => f.write_str(causes),
            Self::Corrupt(how) => write!(f, "corrupt data: {how}"),
            Self::Unsupported { what, found } => {
                write!(f, "unknown {what} {found}: this needs a newer version of Ranza")
            }
            Self::LimitExceeded { what: "window", limit, found } => {
                let log = found.trailing_zeros();
                write!(f, "the window of {found} bytes is over the limit of {limit}; ")?;
                write!(f, "allow it with the option long={log}, or --long={log} in the command")
            }
            Self::LimitExceeded { what, limit, found } => {
                write!(f, "{what} {found} is over the limit of {limit}")
            }
            Self::BufferTooSmall { needed, available } => {
                write!(f, "the output buffer has {available} bytes and needs {needed}")
            }
            Self::MissingModel { expected } => {
                write!(f, "the data needs the trained model {expected:016x}, and none was given")
            }
            Self::WrongModel { expected, found } => {
                write!(f, "wrong model: the data needs {expected:016x}, not {found:016x}")
            }
            Self::MissingBase { expected } => {
                write!(f, "the data needs the base {expected:016x}, and none was given")
            }
            Self::WrongBase { expected, found } => {
                write!(f, "wrong or changed base: the data needs {expected:016x}, not {found:016x}")
            }
            Self::ChangedBase { offset } => write!(
                f,
                "wrong or changed base: it differs where the chunk at decoded byte {offset} needs it"
            ),
            Self::UnsteadyBase => {
                f.write_str("the base changed while it was in use, so the output may not decode")
            }
            Self::InvalidArgument(why) => f.write_str(why),
            Self::InvalidDistribution { rule, found } => write!(f, "{rule} (found {found})"),
            Self::OutsideSupport { symbol } => write!(f, "symbol {symbol} is outside the support"),
            Self::UnknownBackend(name) => {
                write!(f, "unknown backend {name:?}: use scalar, avx2, avx512 or neon")
            }
            Self::UnsupportedBackend(backend) => {
                write!(f, "this CPU does not support the {backend} backend")
            }
            Self::Io(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Io(error) => error.source(),
            _ => None,
        }
    }
}

/// Recovers the codec's own error where a `Read` or `Write` adapter wrapped it.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Io)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Io(inner) => return inner,
            Error::Truncated => io::ErrorKind::UnexpectedEof,
            Error::InvalidArgument(_)
            | Error::InvalidDistribution { .. }
            | Error::OutsideSupport { .. }
            | Error::UnknownBackend(_) => io::ErrorKind::InvalidInput,
            Error::Unsupported { .. } | Error::UnsupportedBackend(_) => io::ErrorKind::Unsupported,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
