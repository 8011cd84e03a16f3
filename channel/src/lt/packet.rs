//! The packet format, version 1.

use twox_hash::XxHash64;

use crate::error::{Error, Result, check_range};

const MAGIC: [u8; 4] = *b"RZLT";
const VERSION: u8 = 1;
const HEADER_LEN: usize = 25;
const CHECKSUM_LEN: usize = 4;
const MAX_BLOCK_SIZE: usize = 1 << 16;
const MAX_BLOCKS: u64 = 1 << 24;

/// The bytes that a packet has besides its one block's worth of payload.
pub const PACKET_OVERHEAD: usize = HEADER_LEN + CHECKSUM_LEN;

/// What all the packets of a message have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    pub len: u64,
    pub digest: u64,
    pub block_size: usize,
}

impl Layout {
    pub fn new(len: u64, digest: u64, block_size: usize) -> Result<Self> {
        check_range("block size", block_size, 1..=MAX_BLOCK_SIZE)?;
        let layout = Self { len, digest, block_size };
        layout.check_len(MAX_BLOCKS * block_size as u64)?;
        Ok(layout)
    }

    pub fn check_len(&self, limit: u64) -> Result<()> {
        if self.len > limit {
            let what = "message length";
            return Err(Error::OutOfRange { what, allowed: 0..=limit, found: self.len });
        }
        Ok(())
    }

    /// An empty message has one block, so that it too has packets.
    pub fn blocks(&self) -> usize {
        self.len.div_ceil(self.block_size as u64).max(1) as usize
    }

    /// Builds a packet around the payload that `fill` makes of a block of zeros.
    pub fn packet(&self, id: u32, fill: impl FnOnce(&mut [u8])) -> Vec<u8> {
        let mut packet = Vec::with_capacity(self.block_size + PACKET_OVERHEAD);
        packet.extend(MAGIC);
        packet.push(VERSION);
        packet.extend(self.len.to_le_bytes());
        packet.extend(self.digest.to_le_bytes());
        packet.extend(id.to_le_bytes());
        packet.resize(HEADER_LEN + self.block_size, 0);
        fill(&mut packet[HEADER_LEN..]);
        packet.extend(checksum(&packet));
        packet
    }
}

pub(super) fn digest(bytes: &[u8]) -> u64 {
    XxHash64::oneshot(0, bytes)
}

fn checksum(bytes: &[u8]) -> [u8; CHECKSUM_LEN] {
    (digest(bytes) as u32).to_le_bytes()
}

/// An intact packet, parsed. A receiver of several messages can use it to choose a decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet<'a> {
    pub(super) layout: Layout,
    id: u32,
    payload: &'a [u8],
}

impl<'a> Packet<'a> {
    /// Checks and parses one whole packet.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        const CUT_SHORT: Error = Error::InvalidPacket("it is cut short");
        fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N]> {
            let (field, rest) = bytes.split_first_chunk().ok_or(CUT_SHORT)?;
            *bytes = rest;
            Ok(*field)
        }

        let (body, stored_checksum) = bytes.split_last_chunk().ok_or(CUT_SHORT)?;
        let mut rest = body;
        if take(&mut rest)? != MAGIC {
            return Err(Error::InvalidPacket("it does not begin with RZLT"));
        }
        // Every version ends with this checksum, so damage is never taken for a newer format.
        if checksum(body) != *stored_checksum {
            return Err(Error::InvalidPacket("its checksum does not match"));
        }
        let [version] = take(&mut rest)?;
        if version != VERSION {
            return Err(Error::UnsupportedVersion(version));
        }
        let len = u64::from_le_bytes(take(&mut rest)?);
        let digest = u64::from_le_bytes(take(&mut rest)?);
        let id = u32::from_le_bytes(take(&mut rest)?);
        Ok(Self { layout: Layout::new(len, digest, rest.len())?, id, payload: rest })
    }

    /// The number that the packet was made from.
    pub fn id(&self) -> u32 {
        self.id
    }

    /// The length of the whole message.
    pub fn message_len(&self) -> u64 {
        self.layout.len
    }

    /// The XXH64 hash of the whole message.
    pub fn message_digest(&self) -> u64 {
        self.layout.digest
    }

    /// The XOR of the packet's blocks.
    pub fn payload(&self) -> &'a [u8] {
        self.payload
    }
}
