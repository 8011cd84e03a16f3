//! An LT fountain code: a message becomes any number of packets, and slightly more than the
//! message's worth of them, whichever they are and in any order, bring it back.
//!
//! ```
//! use ranza_channel::lt::{Decoder, Encoder};
//!
//! let message = b"any packets will do, in any order".repeat(100);
//! let encoder = Encoder::new(&message, 64)?;
//! let mut decoder = Decoder::new(1 << 20);
//! for id in (0..1000).rev().step_by(3) {
//!     if decoder.push(&encoder.packet(id))? {
//!         break;
//!     }
//! }
//! assert_eq!(decoder.finish()?, message);
//! # Ok::<(), ranza_channel::Error>(())
//! ```

mod decoder;
mod encoder;
mod graph;
mod packet;
mod peeling;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use packet::{PACKET_OVERHEAD, Packet};

/// XORs `block`, which is short if it is a message's last, into the start of `sum`.
fn xor_into(sum: &mut [u8], block: &[u8]) {
    sum.iter_mut().zip(block).for_each(|(sum, byte)| *sum ^= byte);
}
