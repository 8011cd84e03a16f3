//! The sender's side of the fountain.

use super::graph::Graph;
use super::packet::{Layout, digest};
use super::xor_into;
use crate::Result;

/// Makes packets of a message.
#[derive(Clone, Debug)]
pub struct Encoder<'a> {
    message: &'a [u8],
    layout: Layout,
    graph: Graph,
}

impl<'a> Encoder<'a> {
    /// Cuts `message` into at most 2²⁴ blocks of 1 to 65,536 bytes. Each packet is
    /// [`PACKET_OVERHEAD`](super::PACKET_OVERHEAD) bytes longer than a block.
    pub fn new(message: &'a [u8], block_size: usize) -> Result<Self> {
        let layout = Layout::new(message.len() as u64, digest(message), block_size)?;
        Ok(Self { message, layout, graph: Graph::new(&layout) })
    }

    /// The number of blocks, which is the fewest packets that can carry the message.
    pub fn blocks(&self) -> usize {
        self.layout.blocks()
    }

    /// The packet with this id. Any distinct ids serve equally well.
    pub fn packet(&self, id: u32) -> Vec<u8> {
        let mut blocks = Vec::new();
        self.graph.blocks_of(id, &mut blocks);
        self.layout.packet(id, |payload| {
            for block in blocks {
                xor_into(payload, &self.message[block as usize * self.layout.block_size..]);
            }
        })
    }

    /// The packets with ids 0, 1, 2 and so on.
    pub fn packets(&self) -> impl Iterator<Item = Vec<u8>> {
        (0..=u32::MAX).map(|id| self.packet(id))
    }
}
