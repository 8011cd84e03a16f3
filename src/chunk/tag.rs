//! The grammar of payloads. One is an order-0 stream unless it starts with one of these bytes,
//! which no segment's tag is.

pub const ARRAY: u8 = 5;
/// With the model of the chunk or block.
pub const TABLES: u8 = 6;
/// Only read: the adaptive coder without its match model.
pub const ADAPTIVE_V1: u8 = 7;
pub const ADAPTIVE: u8 = 0x17;
pub const MATCHES: u8 = 0x16;
/// Around a payload of the bytes that they leave.
pub const LONG_MATCHES: u8 = 0x26;
/// Around a payload of the same bytes with their x86 addresses made absolute.
pub const CALLS: u8 = 0x36;
/// With a model that the payload holds.
pub const OWN_TABLES: u8 = 0x46;
/// Payloads side by side.
pub const PARTS: u8 = 0x56;
/// Around payloads of the columns.
pub const FIELDS: u8 = 0x66;
/// Matches and codes from the dictionary of the model.
pub const DICTIONARY: u8 = 0x86;
/// With the model's phrases and their tables.
pub const PHRASES: u8 = 0x96;

/// Every part but the last has this many bytes, which repay setting up any method.
pub const LEAST_PART: usize = 1 << 10;
