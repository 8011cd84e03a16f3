//! The receiver's side of the fountain.

use std::collections::HashSet;

use super::graph::Graph;
use super::packet::{Layout, Packet, digest};
use super::peeling::Peeling;
use super::xor_into;
use crate::{Error, Result};

/// The mean degree is at most about 22. Only ids picked for their degree exceed this allowance.
const DEGREE_ALLOWANCE: usize = 32;

/// Collects the packets of one message: the one that the first accepted packet belongs to.
///
/// Its memory and work grow with the packets that it accepts, never with a size that they declare.
/// The checksums catch damage, not forgery: authenticate packets if a sender may be hostile.
#[derive(Clone, Debug)]
pub struct Decoder {
    max_message_len: usize,
    transfer: Option<Transfer>,
}

impl Decoder {
    /// A decoder that refuses any message longer than `max_message_len` bytes.
    pub fn new(max_message_len: usize) -> Self {
        Self { max_message_len, transfer: None }
    }

    /// Takes one packet, and returns whether the message is now complete. Repeats are ignored.
    ///
    /// # Errors
    /// A packet that is damaged, foreign, of a newer version or over a limit is refused. The
    /// decoder is then unchanged, so treat the packet as lost and go on.
    pub fn push(&mut self, packet: &[u8]) -> Result<bool> {
        let packet = Packet::parse(packet)?;
        packet.layout.check_len(self.max_message_len as u64)?;
        self.transfer.get_or_insert_with(|| Transfer::new(packet.layout)).push(&packet)?;
        Ok(self.is_complete())
    }

    /// Whether enough packets have arrived for [`finish`](Self::finish).
    pub fn is_complete(&self) -> bool {
        self.transfer.as_ref().is_some_and(|transfer| transfer.solution().is_some())
    }

    /// The number of distinct packets accepted up to completion.
    pub fn packets(&self) -> usize {
        self.transfer.as_ref().map_or(0, |transfer| transfer.ids.len())
    }

    /// Computes the message and checks it against its digest.
    ///
    /// # Errors
    /// [`Error::Underdetermined`] if more packets are needed; they can still be pushed.
    /// [`Error::Inconsistent`] if a packet was wrong despite its checksum.
    pub fn finish(&self) -> Result<Vec<u8>> {
        self.transfer.as_ref().ok_or(Error::Underdetermined { missing: 1 })?.message()
    }
}

#[derive(Clone, Debug)]
struct Transfer {
    layout: Layout,
    graph: Graph,
    seen: HashSet<u32>,
    ids: Vec<u32>,
    payloads: Vec<Box<[u8]>>,
    total_degree: usize,
    /// Starts only once there are as many packets as blocks. Decoding cannot end sooner, and by
    /// then the sender has paid for the per-block state.
    peeling: Option<Peeling>,
}

impl Transfer {
    fn new(layout: Layout) -> Self {
        Self {
            layout,
            graph: Graph::new(&layout),
            seen: HashSet::new(),
            ids: Vec::new(),
            payloads: Vec::new(),
            total_degree: 0,
            peeling: None,
        }
    }

    fn push(&mut self, packet: &Packet) -> Result<()> {
        if packet.layout != self.layout {
            return Err(Error::ForeignPacket);
        }
        if self.solution().is_some() || self.seen.contains(&packet.id()) {
            return Ok(());
        }
        let blocks = self.layout.blocks();
        let total_degree = self.total_degree + self.graph.degree(packet.id());
        let allowance = DEGREE_ALLOWANCE * (self.ids.len() + self.graph.max_degree());
        if total_degree > allowance || self.ids.len() >= 4 * blocks + 256 {
            return Err(Error::Flooded);
        }
        self.total_degree = total_degree;
        self.seen.insert(packet.id());
        self.ids.push(packet.id());
        self.payloads.push(packet.payload().into());

        if self.ids.len() >= blocks {
            let peeling = self.peeling.get_or_insert_with(|| Peeling::new(blocks));
            let mut combined = Vec::new();
            for &id in &self.ids[peeling.packets()..] {
                self.graph.blocks_of(id, &mut combined);
                peeling.add(&combined);
            }
        }
        Ok(())
    }

    fn solution(&self) -> Option<&Peeling> {
        self.peeling.as_ref().filter(|peeling| peeling.steps().len() == self.layout.blocks())
    }

    fn message(&self) -> Result<Vec<u8>> {
        let (blocks, size) = (self.layout.blocks(), self.layout.block_size);
        let missing = blocks.saturating_sub(self.ids.len()).max(1);
        let solution = self.solution().ok_or(Error::Underdetermined { missing })?;

        let mut message = vec![0; blocks * size];
        let (mut sum, mut combined) = (vec![0; size], Vec::new());
        for step in solution.steps() {
            sum.copy_from_slice(&self.payloads[step.packet as usize]);
            self.graph.blocks_of(self.ids[step.packet as usize], &mut combined);
            for &block in combined.iter().filter(|&&block| block != step.block) {
                xor_into(&mut sum, &message[block as usize * size..]);
            }
            message[step.block as usize * size..][..size].copy_from_slice(&sum);
        }
        message.truncate(self.layout.len as usize);
        if digest(&message) != self.layout.digest {
            return Err(Error::Inconsistent);
        }
        Ok(message)
    }
}
