//! What the streams of both modules share.

use ranza::{Halt, Progress};

/// Large enough that the calls cost little, and small enough that a reader sets the pace.
const OUTPUT_LEN: usize = 64 << 10;

/// Input that a stream has been given and has not used.
#[derive(Default)]
pub struct Pending {
    input: Vec<u8>,
    used: usize,
}

impl Pending {
    pub fn new(input: Vec<u8>) -> Self {
        Self { input, used: 0 }
    }

    /// Takes one `step`, and returns what it made and why it stopped.
    pub fn step(
        &mut self,
        step: impl FnOnce(&[u8], &mut [u8]) -> ranza::Result<Progress>,
    ) -> ranza::Result<(Vec<u8>, Halt)> {
        let mut output = vec![0; OUTPUT_LEN];
        let Progress { used, made, halt } = step(&self.input[self.used..], &mut output)?;
        self.used += used;
        if self.used == self.input.len() {
            *self = Self::default();
        }
        output.truncate(made);
        Ok((output, halt))
    }
}
