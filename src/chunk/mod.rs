//! One chunk: the choice of method, and its payload.
