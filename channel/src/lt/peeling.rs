//! Finds the order in which packets give up their blocks, without touching a payload.
//!
//! A packet with one unknown block yields that block, which may leave other packets with one.

const END: u32 = u32::MAX;

/// The blocks of a packet that are still unknown.
#[derive(Clone, Copy, Debug, Default)]
struct Unknowns {
    count: u32,
    /// The XOR of their numbers: the block itself, once only one is left.
    xor: u32,
}

/// An entry in a block's list of the packets that wait for it.
#[derive(Clone, Copy, Debug)]
struct Link {
    packet: u32,
    next: u32,
}

/// A block, and the packet that yields it once the blocks of earlier steps are known.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub block: u32,
    pub packet: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Peeling {
    /// For each block, the head of its list in `links`, or `None` once the block is known.
    waiting: Vec<Option<u32>>,
    links: Vec<Link>,
    packets: Vec<Unknowns>,
    steps: Vec<Step>,
}

impl Peeling {
    pub fn new(blocks: usize) -> Self {
        Self { waiting: vec![Some(END); blocks], links: vec![], packets: vec![], steps: vec![] }
    }

    pub fn packets(&self) -> usize {
        self.packets.len()
    }

    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Adds the next packet, which combines the distinct `blocks`, and follows what it unlocks.
    pub fn add(&mut self, blocks: &[u32]) {
        let packet = self.packets.len() as u32;
        let mut unknowns = Unknowns::default();
        for &block in blocks {
            if let Some(head) = &mut self.waiting[block as usize] {
                let next = std::mem::replace(head, self.links.len() as u32);
                self.links.push(Link { packet, next });
                unknowns = Unknowns { count: unknowns.count + 1, xor: unknowns.xor ^ block };
            }
        }
        self.packets.push(unknowns);
        if unknowns.count == 1 {
            self.peel(Step { block: unknowns.xor, packet });
        }
    }

    fn peel(&mut self, first: Step) {
        let mut ripple = vec![first];
        while let Some(step) = ripple.pop() {
            let Some(mut link) = self.waiting[step.block as usize].take() else { continue };
            self.steps.push(step);
            while link != END {
                let Link { packet, next } = self.links[link as usize];
                let unknowns = &mut self.packets[packet as usize];
                *unknowns = Unknowns { count: unknowns.count - 1, xor: unknowns.xor ^ step.block };
                if unknowns.count == 1 {
                    ripple.push(Step { block: unknowns.xor, packet });
                }
                link = next;
            }
        }
    }
}
