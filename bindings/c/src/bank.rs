//! Per-symbol tables.

use std::ffi::{c_int, c_void};
use std::ptr;

use ranza::indexed::{self, Bank, Decoder, Table};

use super::pointers::{
    apart, copied, create, deliver, destroy, fill, input, output, shared, unique,
};
use super::status::{Outcome, guard};

/// Distributions over `int32_t`. Both sides know, for each symbol, the index of the one to use.
pub struct ranza_bank(Bank);
/// Decodes a message slice by slice, so that indices may depend on earlier symbols.
pub struct ranza_bank_decoder(Decoder<Vec<u8>>);

/// A bank of rounded Gaussians with mean 0, one for each standard deviation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_gaussian(
    bank: *mut *mut ranza_bank,
    scales: *const f64,
    count: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { create(bank, || Ok(ranza_bank(Bank::gaussian(input(scales, count)?)?))) })
}

/// A bank of rounded Laplace distributions with mean 0, one for each scale.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_laplace(
    bank: *mut *mut ranza_bank,
    scales: *const f64,
    count: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { create(bank, || Ok(ranza_bank(Bank::laplace(input(scales, count)?)?))) })
}

/// A bank of `count` cumulative tables. Table `t` has `lens[t]` entries that rise from 0. Its step
/// `i` weighs the value `offsets[t] + i`, and its last step weighs all other values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_from_cdfs(
    bank: *mut *mut ranza_bank,
    cdfs: *const *const u32,
    lens: *const usize,
    offsets: *const i32,
    count: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        create(bank, || {
            let rows =
                input(cdfs, count)?.iter().zip(input(lens, count)?).zip(input(offsets, count)?);
            let tables =
                rows.map(|((&cdf, &len), &offset)| Ok(Table::from_cdf(input(cdf, len)?, offset)?));
            Ok(ranza_bank(Bank::new(tables.collect::<Outcome<Vec<_>>>()?)?))
        })
    })
}

/// Loads what `ranza_bank_save` wrote.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_load(
    bank: *mut *mut ranza_bank,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { create(bank, || Ok(ranza_bank(Bank::from_bytes(input(src.cast(), len)?)?))) })
}

/// Writes the bank's tables exactly.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_save(
    bank: *const ranza_bank,
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let bytes = shared(bank)?.0.to_bytes();
        fill((dst, cap, written), (bytes.as_ptr(), bytes.len()), deliver)
    })
}

/// A capacity that is enough for any message of `count` symbols.
#[unsafe(no_mangle)]
pub extern "C" fn ranza_bank_encode_bound(count: usize) -> usize {
    indexed::encode_bound(count)
}

/// About how many bytes `ranza_bank_encode` would write.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_estimate(
    bank: *const ranza_bank,
    size: *mut usize,
    symbols: *const i32,
    indices: *const u32,
    count: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        *unique(size)? =
            shared(bank)?.0.estimate(input(symbols, count)?, input(indices, count)?)?;
        Ok(())
    })
}

/// Codes each symbol with the table that its index names. Any value can be coded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_encode(
    bank: *const ranza_bank,
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
    symbols: *const i32,
    indices: *const u32,
    count: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let (bank, indices) = (&shared(bank)?.0, input(indices, count)?);
        apart(ptr::slice_from_raw_parts(dst.cast::<u8>(), cap), indices)?;
        fill((dst, cap, written), (symbols, count), |symbols, dst| {
            bank.encode_into(symbols, indices, dst)
        })
    })
}

/// Decodes a whole message of `count` symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_decode(
    bank: *const ranza_bank,
    symbols: *mut i32,
    indices: *const u32,
    count: usize,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let (src, indices) = (input(src.cast(), len)?, input(indices, count)?);
        apart(ptr::slice_from_raw_parts(symbols, count), src)?;
        Ok(shared(bank)?.0.decode_into(src, indices, output(symbols, count, indices)?)?)
    })
}

/// Frees the bank.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_free(bank: *mut ranza_bank) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(bank) }
}

/// Starts on a copy of a message. The bank may be freed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_decoder_new(
    decoder: *mut *mut ranza_bank_decoder,
    bank: *const ranza_bank,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        create(decoder, || {
            Ok(ranza_bank_decoder(Decoder::new(
                &shared(bank)?.0,
                copied(input(src.cast(), len)?)?,
            )?))
        })
    })
}

/// Decodes the next `count` symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_decoder_read(
    decoder: *mut ranza_bank_decoder,
    symbols: *mut i32,
    indices: *const u32,
    count: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let indices = input(indices, count)?;
        Ok(unique(decoder)?.0.decode(indices, output(symbols, count, indices)?)?)
    })
}

/// Checks that the message ends here.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_decoder_finish(decoder: *const ranza_bank_decoder) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { Ok(shared(decoder)?.0.finish()?) })
}

/// Frees the decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_bank_decoder_free(decoder: *mut ranza_bank_decoder) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(decoder) }
}
