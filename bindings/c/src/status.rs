//! Error codes and their messages.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use ranza::Error;

/// Success.
pub const RANZA_OK: c_int = 0;
/// A pointer that is needed is null.
pub const RANZA_ERROR_NULL_POINTER: c_int = -1;
/// The output buffer is too short.
pub const RANZA_ERROR_BUFFER_TOO_SMALL: c_int = -2;
/// An argument is out of range, or buffers overlap.
pub const RANZA_ERROR_INVALID_ARGUMENT: c_int = -3;
/// The input is damaged, or is not Ranza's.
pub const RANZA_ERROR_CORRUPT: c_int = -4;
/// The input is cut short.
pub const RANZA_ERROR_TRUNCATED: c_int = -5;
/// The input needs a newer version.
pub const RANZA_ERROR_UNSUPPORTED: c_int = -6;
/// A size is over a limit.
pub const RANZA_ERROR_LIMIT: c_int = -7;
/// The input needs a model that was not given.
pub const RANZA_ERROR_MODEL: c_int = -8;
/// RANZA_BACKEND names a backend that is unknown, or that this CPU lacks.
pub const RANZA_ERROR_BACKEND: c_int = -9;
/// A callback failed, or a base could not be read.
pub const RANZA_ERROR_IO: c_int = -10;
/// A bug in Ranza. Free the handle that was in use.
pub const RANZA_ERROR_INTERNAL: c_int = -11;
/// The input needs a base that was not given, or that has changed.
pub const RANZA_ERROR_BASE: c_int = -12;
/// Memory ran out. A stream is then fit only to be freed; other handles can be used again.
pub const RANZA_ERROR_MEMORY: c_int = -13;

pub(super) enum Failure {
    Null,
    Codec(Error),
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Codec(error.into())
    }
}

pub(super) type Outcome<T = ()> = Result<T, Failure>;

pub(super) fn invalid(why: &str) -> Failure {
    Error::InvalidArgument(why.to_owned()).into()
}

thread_local!(static LAST_ERROR: RefCell<CString> = RefCell::default());

/// Runs a function's body, and turns its failure or panic into a code.
pub(super) fn guard(body: impl FnOnce() -> Outcome) -> c_int {
    let (code, detail) = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return RANZA_OK,
        Ok(Err(Failure::Null)) => (RANZA_ERROR_NULL_POINTER, None),
        Ok(Err(Failure::Codec(error))) => (code_of(&error), CString::new(error.to_string()).ok()),
        Err(_) => (RANZA_ERROR_INTERNAL, None),
    };
    // While the thread is ending, there is nowhere to keep it.
    let _ =
        LAST_ERROR.try_with(|last| last.replace(detail.unwrap_or_else(|| message(code).into())));
    code
}

fn code_of(error: &Error) -> c_int {
    match error {
        Error::BufferTooSmall { .. } => RANZA_ERROR_BUFFER_TOO_SMALL,
        Error::Truncated => RANZA_ERROR_TRUNCATED,
        Error::Unsupported { .. } => RANZA_ERROR_UNSUPPORTED,
        Error::LimitExceeded { .. } => RANZA_ERROR_LIMIT,
        Error::MissingModel { .. } | Error::WrongModel { .. } => RANZA_ERROR_MODEL,
        Error::MissingBase { .. }
        | Error::WrongBase { .. }
        | Error::ChangedBase { .. }
        | Error::UnsteadyBase => RANZA_ERROR_BASE,
        Error::UnknownBackend(_) | Error::UnsupportedBackend(_) => RANZA_ERROR_BACKEND,
        _ if error.is_out_of_memory() => RANZA_ERROR_MEMORY,
        Error::Io(_) => RANZA_ERROR_IO,
        _ if error.is_damage() => RANZA_ERROR_CORRUPT,
        _ => RANZA_ERROR_INVALID_ARGUMENT,
    }
}

fn message(code: c_int) -> &'static CStr {
    match code {
        RANZA_OK => c"no error",
        RANZA_ERROR_NULL_POINTER => c"a pointer is null",
        RANZA_ERROR_BUFFER_TOO_SMALL => c"the output buffer is too small",
        RANZA_ERROR_INVALID_ARGUMENT => c"an argument is invalid",
        RANZA_ERROR_CORRUPT => c"the data is corrupt",
        RANZA_ERROR_TRUNCATED => c"the data is cut short",
        RANZA_ERROR_UNSUPPORTED => c"the data needs a newer version of Ranza",
        RANZA_ERROR_LIMIT => c"a size is over its limit",
        RANZA_ERROR_MODEL => c"the model is missing or wrong",
        RANZA_ERROR_BACKEND => c"the backend is unknown or unsupported",
        RANZA_ERROR_IO => c"reading or writing failed",
        RANZA_ERROR_INTERNAL => c"an internal error",
        RANZA_ERROR_BASE => c"the base is missing, wrong or changed",
        RANZA_ERROR_MEMORY => c"there is not enough memory",
        _ => c"an unknown error code",
    }
}

/// What a code means. The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn ranza_error_message(code: c_int) -> *const c_char {
    message(code).as_ptr()
}

/// The details of this thread's last error. The text is valid until its next one.
#[unsafe(no_mangle)]
pub extern "C" fn ranza_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// The library's version, such as "0.3.0".
#[unsafe(no_mangle)]
pub extern "C" fn ranza_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
