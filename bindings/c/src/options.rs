//! Settings.

use std::ffi::{CStr, c_char, c_int, c_void};

use ranza::block::BlockOptions;
use ranza::{Base, DecodeOptions, Level, Method, Options};

use super::model::ranza_model;
use super::pointers::{copied, create, destroy, input, shared, unique};
use super::status::{Failure, Outcome, guard, invalid};

/// Settings for contexts, streams and block coders, which copy them. Null stands for the defaults:
/// the default level, the calling thread alone, and no model, parity or limit. Blocks are coded by
/// their byte frequencies alone until a level or a method is set, and then as a frame's chunks are.
#[derive(Clone)]
pub struct ranza_options {
    pub(super) encoding: Options,
    pub(super) decoding: DecodeOptions,
    blocks: BlockOptions,
    /// As far as they have been set.
    level: Option<Level>,
    method: Option<Method>,
    base: Option<Base>,
}

impl ranza_options {
    pub(super) fn new() -> Self {
        Self {
            encoding: Options::new().threads(1),
            decoding: DecodeOptions::new().threads(1),
            blocks: BlockOptions::new(),
            level: None,
            method: None,
            base: None,
        }
    }

    pub(super) fn for_blocks(self) -> BlockOptions {
        let blocks = self.level.into_iter().fold(self.blocks, BlockOptions::level);
        self.method.into_iter().fold(blocks, BlockOptions::method)
    }

    /// `options` is null or valid.
    pub(super) unsafe fn or_default(options: *const Self) -> Self {
        // SAFETY: the caller's promise.
        unsafe { options.as_ref() }.map_or_else(Self::new, Self::clone)
    }

    fn change(&mut self, change: impl FnOnce(Self) -> Self) -> Outcome {
        let changed = change(self.clone());
        ranza::Compressor::new(&changed.encoding)?;
        *self = changed;
        Ok(())
    }

    fn set_base(&mut self, base: Base) -> Outcome {
        self.change(|old| Self {
            encoding: old.encoding.base(base.clone()),
            decoding: old.decoding.base(base.clone()),
            base: Some(base),
            ..old
        })
    }

    fn add_base(&mut self, base: Base) -> Outcome {
        self.set_base(Base::join(self.base.clone().into_iter().chain([base])))
    }
}

/// `path` is null or a string.
unsafe fn opened_base(path: *const c_char) -> Result<Base, Failure> {
    // SAFETY: the caller's promise.
    let path = unsafe { CStr::from_ptr(shared(path).map(|_| path)?) };
    #[cfg(unix)]
    let path: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(path.to_bytes());
    #[cfg(not(unix))]
    let path = path.to_str().map_err(|_| invalid("a path must be UTF-8"))?;
    Ok(Base::open(path)?)
}

pub(super) fn level_of(number: c_int) -> ranza::Result<Level> {
    if number == 0 { Ok(Level::DEFAULT) } else { Level::new(number) }
}

/// Makes settings with the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_new(options: *mut *mut ranza_options) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { create(options, || Ok(ranza_options::new())) })
}

/// Frees the options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_free(options: *mut ranza_options) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(options) }
}

/// 1 (fastest) to 9 (smallest), or 0 for the default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_set_level(
    options: *mut ranza_options,
    level: c_int,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let level = level_of(level)?;
        unique(options)?.change(|old| ranza_options {
            encoding: old.encoding.level(level),
            level: Some(level),
            ..old
        })
    })
}

/// "auto", "matches", "tables" or "fields".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_set_method(
    options: *mut ranza_options,
    name: *const c_char,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let method = CStr::from_ptr(shared(name).map(|_| name)?).to_string_lossy().parse()?;
        unique(options)?.change(|old| ranza_options {
            encoding: old.encoding.method(method),
            method: Some(method),
            ..old
        })
    })
}

/// The most threads to use; 0 is one for each core. It never changes the output.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_set_threads(
    options: *mut ranza_options,
    threads: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        unique(options)?.change(|old| ranza_options {
            encoding: old.encoding.threads(threads),
            decoding: old.decoding.threads(threads),
            ..old
        })
    })
}

/// A power of two from 1 KiB to 16 MiB.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_set_chunk_size(
    options: *mut ranza_options,
    bytes: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        unique(options)?
            .change(|old| ranza_options { encoding: old.encoding.chunk_size(bytes), ..old })
    })
}

/// Percent of Reed-Solomon parity, up to 50.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_set_parity(
    options: *mut ranza_options,
    percent: u32,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        unique(options)?
            .change(|old| ranza_options { encoding: old.encoding.parity(percent), ..old })
    })
}

/// The numbers in the input: "auto", "off", or such as "f32" or "i16,channels=2".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_set_array(
    options: *mut ranza_options,
    layout: *const c_char,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let layout = CStr::from_ptr(shared(layout).map(|_| layout)?)
            .to_str()
            .map_err(|_| invalid("a layout must be text"))?;
        let array = layout.parse()?;
        unique(options)?.change(|old| ranza_options {
            encoding: old.encoding.array(array),
            blocks: old.blocks.array(array),
            ..old
        })
    })
}

/// A trained model, for both directions. It may be freed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_set_model(
    options: *mut ranza_options,
    model: *const ranza_model,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let model = &shared(model)?.0;
        unique(options)?.change(|old| ranza_options {
            encoding: old.encoding.model(model.clone()),
            decoding: old.decoding.model(model.clone()),
            blocks: old.blocks.model(model.clone()),
            ..old
        })
    })
}

/// A copy of these bytes as the base, from which frames store differences. Decoding needs it too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_set_base(
    options: *mut ranza_options,
    base: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { unique(options)?.set_base(Base::new(copied(input(base.cast(), len)?)?)) })
}

/// This file as the base. It stays open, and is read as it is needed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_set_base_file(
    options: *mut ranza_options,
    path: *const c_char,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { unique(options)?.set_base(opened_base(path)?) })
}

/// Adds a copy of these bytes to the base, as one more shard. Their order does not matter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_add_base(
    options: *mut ranza_options,
    base: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { unique(options)?.add_base(Base::new(copied(input(base.cast(), len)?)?)) })
}

/// Adds this file to the base likewise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_add_base_file(
    options: *mut ranza_options,
    path: *const c_char,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { unique(options)?.add_base(opened_base(path)?) })
}

/// Also finds repeats up to 2^`log` bytes back: 10 to 40, and usually 27. Decoding takes windows up
/// to 2^31 bytes, or up to this one if it is larger.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_set_long(options: *mut ranza_options, log: u32) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        unique(options)?.change(|old| ranza_options {
            encoding: old.encoding.long(log),
            decoding: old.decoding.long(log.max(31)),
            ..old
        })
    })
}

/// Refuses input that decodes to more than this.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_options_set_max_decoded_size(
    options: *mut ranza_options,
    bytes: u64,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        unique(options)?
            .change(|old| ranza_options { decoding: old.decoding.max_decoded_size(bytes), ..old })
    })
}
