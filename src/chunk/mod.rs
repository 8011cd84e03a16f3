//! One chunk: the choice of method, and its payload.

pub(crate) mod array;
