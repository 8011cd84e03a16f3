//! Numbers to byte planes and back, in loops shaped for the compiler to vectorise.

use super::layout::{Fold, Layout};
use super::word::{Word, for_width};
use crate::simd::Engine;

/// The planes of the widest number.
pub(super) const MAX_PLANES: usize = 8;

/// Folds little-endian `numbers` and writes their bytes to `planes`, from index `start` on.
pub(super) fn split(
    engine: Engine,
    layout: &Layout,
    numbers: &[u8],
    planes: &mut [&mut [u8]; MAX_PLANES],
    start: usize,
) {
    for_width!(engine, layout.width, split_words(layout.fold, numbers, planes, start));
}

/// The inverse of [`split`].
pub(super) fn merge(
    engine: Engine,
    layout: &Layout,
    planes: &[&[u8]; MAX_PLANES],
    numbers: &mut [u8],
) {
    for_width!(engine, layout.width, merge_words(layout.fold, planes, numbers));
}

#[inline(always)]
fn split_words<T: Word<W>, const W: usize>(
    fold: Fold,
    numbers: &[u8],
    planes: &mut [&mut [u8]; MAX_PLANES],
    start: usize,
) {
    let numbers = numbers.as_chunks::<W>().0;
    match fold {
        Fold::None => split_with(numbers, planes, start, |word: T| word),
        Fold::Float => split_with(numbers, planes, start, T::sign_to_bottom),
        Fold::Zigzag => split_with(numbers, planes, start, T::zigzag),
        Fold::Bias => split_with(numbers, planes, start, |word: T| word.plus(T::BIAS)),
    }
}

#[inline(always)]
fn merge_words<T: Word<W>, const W: usize>(
    fold: Fold,
    planes: &[&[u8]; MAX_PLANES],
    numbers: &mut [u8],
) {
    let numbers = numbers.as_chunks_mut::<W>().0;
    match fold {
        Fold::None => merge_with(planes, numbers, |word: T| word),
        Fold::Float => merge_with(planes, numbers, T::sign_to_top),
        Fold::Zigzag => merge_with(planes, numbers, T::unzigzag),
        Fold::Bias => merge_with(planes, numbers, |word: T| word.minus(T::BIAS)),
    }
}

#[inline(always)]
fn split_with<T: Word<W>, const W: usize>(
    numbers: &[[u8; W]],
    planes: &mut [&mut [u8]; MAX_PLANES],
    start: usize,
    fold: impl Fn(T) -> T,
) {
    // One plane at a time, from a run of numbers that stays in the first-level cache.
    for (index, run) in numbers.chunks(4096 / W).enumerate() {
        let at = start + index * (4096 / W);
        for (plane, bytes) in planes[..W].iter_mut().enumerate() {
            for (byte, number) in bytes[at..].iter_mut().zip(run) {
                *byte = fold(T::load(*number)).byte(plane);
            }
        }
    }
}

#[inline(always)]
fn merge_with<T: Word<W>, const W: usize>(
    planes: &[&[u8]; MAX_PLANES],
    numbers: &mut [[u8; W]],
    unfold: impl Fn(T) -> T,
) {
    let planes: [&[u8]; W] = std::array::from_fn(|plane| &planes[plane][..numbers.len()]);
    for index in 0..numbers.len() {
        let word = (0..W).fold(T::ZERO, |word, plane| word.with_byte(plane, planes[plane][index]));
        numbers[index] = unfold(word).store();
    }
}
