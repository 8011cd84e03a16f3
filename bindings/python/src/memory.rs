//! Vectors whose length follows the input, for which a lack of memory is an error.

use std::io;

pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> io::Result<()> {
    Ok(items.try_reserve(more)?)
}

pub fn copied<T: Copy>(items: &[T]) -> io::Result<Vec<T>> {
    let mut copy = with_capacity(items.len())?;
    copy.extend_from_slice(items);
    Ok(copy)
}

pub fn with_capacity<T>(capacity: usize) -> io::Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, capacity)?;
    Ok(items)
}

pub fn collect<T, E: From<io::Error>>(
    from: impl ExactSizeIterator<Item = Result<T, E>>,
) -> Result<Vec<T>, E> {
    let mut items = Vec::new();
    reserve(&mut items, from.len())?;
    for item in from {
        items.push(item?);
    }
    Ok(items)
}
