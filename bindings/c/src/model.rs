//! Trained models.

use std::ffi::{c_int, c_void};
use std::ptr;

use ranza::{Error, Model, Trainer};

use super::pointers::{apart, create, deliver, destroy, fill, input, output, shared, unique};
use super::status::{Failure, Outcome, guard};

/// A trained dictionary, phrases and context tables.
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

/// Codes a short record into at most `len + 1` bytes, and allocates nothing once the thread has
/// coded one of its size. The caller keeps the coded length.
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
            model.compress_record_into(src, dst)
        })
    })
}

/// Decodes a record, likewise without allocating. All `cap` bytes may be overwritten, and a record of
/// more is RANZA_ERROR_LIMIT. Another model gives an error, except for one record in 256 at most.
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
            model.decompress_record_into(src, dst)
        })
    })
}

/// Runs `code` on each record, and puts the results end to end. Returns their length.
unsafe fn batch(
    (dst, cap, dst_lens): (*mut c_void, usize, *mut usize),
    (records, lens, count): (*const *const c_void, *const usize, usize),
    mut code: impl FnMut(&[u8], &mut [u8]) -> ranza::Result<usize>,
) -> Outcome<usize> {
    // SAFETY: the caller's promise. An output is borrowed only once it lies apart from all else.
    unsafe {
        let (records, lens) = (input(records, count)?, input(lens, count)?);
        let outputs = [(dst.cast(), cap), (dst_lens.cast(), size_of_val(lens))]
            .map(|(start, len)| ptr::slice_from_raw_parts::<u8>(start, len));
        for (&record, &len) in records.iter().zip(lens) {
            let record: &[u8] = input(record.cast(), len)?;
            outputs.iter().try_for_each(|&output| apart(output, record))?;
        }
        outputs.iter().try_for_each(|&output| apart(output, records).and(apart(output, lens)))?;
        let dst_lens = output(dst_lens, count, lens)?;
        let (dst, mut written) = (output(dst.cast(), cap, dst_lens)?, 0);
        for ((&record, &len), dst_len) in records.iter().zip(lens).zip(dst_lens) {
            *dst_len = code(input(record.cast(), len)?, &mut dst[written..])?;
            written += *dst_len;
        }
        Ok(written)
    }
}

/// Codes `count` records, each alone, and puts them end to end in `dst` and their lengths in
/// `dst_lens`. The sum of `lens`, plus `count`, is enough capacity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_model_compress_records(
    model: *const ranza_model,
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
    dst_lens: *mut usize,
    records: *const *const c_void,
    lens: *const usize,
    count: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let (model, written) = (&shared(model)?.0, unique(written)?);
        *written = 0;
        let code = |src: &[u8], dst: &mut [u8]| model.compress_record_into(src, dst);
        *written = match batch((dst, cap, dst_lens), (records, lens, count), code) {
            Err(Failure::Codec(Error::BufferTooSmall { .. })) => {
                *written =
                    input(lens, count)?.iter().fold(count, |sum, &len| sum.saturating_add(len));
                let (needed, available) = (*written as u64, cap as u64);
                return Err(Error::BufferTooSmall { needed, available }.into());
            }
            outcome => outcome?,
        };
        Ok(())
    })
}

/// Decodes `count` records likewise. More than `cap` bytes in all is RANZA_ERROR_LIMIT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_model_decompress_records(
    model: *const ranza_model,
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
    dst_lens: *mut usize,
    records: *const *const c_void,
    lens: *const usize,
    count: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let (model, written) = (&shared(model)?.0, unique(written)?);
        *written = 0;
        let code = |src: &[u8], dst: &mut [u8]| model.decompress_record_into(src, dst);
        *written = batch((dst, cap, dst_lens), (records, lens, count), code)?;
        Ok(())
    })
}

/// Frees the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_model_free(model: *mut ranza_model) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(model) }
}
