//! Trained models.

use std::ffi::{c_int, c_void};

use ranza::{Model, Trainer};

use super::pointers::{create, deliver, destroy, fill, input, shared, unique};
use super::status::guard;

/// Trained context tables.
pub struct ranza_model(pub(super) Model);

/// Trains on `count` samples. `states` is 1 to 65,536, or 0 for the default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_model_train(
    model: *mut *mut ranza_model,
    samples: *const *const c_void,
    lens: *const usize,
    count: usize,
    states: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        create(model, || {
            let mut trainer =
                if states == 0 { Trainer::new() } else { Trainer::new().states(states)? };
            for (&sample, &len) in input(samples, count)?.iter().zip(input(lens, count)?) {
                trainer.add(input(sample.cast(), len)?);
            }
            Ok(ranza_model(trainer.train()?))
        })
    })
}

/// Loads the contents of a model file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_model_load(
    model: *mut *mut ranza_model,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        create(model, || Ok(ranza_model(Model::from_bytes(input(src.cast(), len)?)?)))
    })
}

/// Writes the contents of a model file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_model_save(
    model: *const ranza_model,
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let bytes = shared(model)?.0.to_bytes();
        fill((dst, cap, written), (bytes.as_ptr(), bytes.len()), deliver)
    })
}

/// The hash by which frames name the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_model_fingerprint(
    model: *const ranza_model,
    fingerprint: *mut u64,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        *unique(fingerprint)? = shared(model)?.0.fingerprint();
        Ok(())
    })
}

/// Codes a short record into at most `len + 1` bytes, with no length, checksum or fingerprint.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_model_compress_record(
    model: *const ranza_model,
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let model = &shared(model)?.0;
        fill((dst, cap, written), (src.cast(), len), |src, dst| {
            deliver(&model.try_compress_records(&[src])?[0], dst)
        })
    })
}

/// Decodes a record. One of more than `cap` bytes is RANZA_ERROR_LIMIT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_model_decompress_record(
    model: *const ranza_model,
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let model = &shared(model)?.0;
        fill((dst, cap, written), (src.cast(), len), |src, dst| {
            deliver(&model.decompress_record(src, dst.len())?, dst)
        })
    })
}

/// Frees the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_model_free(model: *mut ranza_model) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(model) }
}
