//! What a step of encoding or decoding reports.

/// What a step did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Progress {
    /// The bytes taken from the start of the input. Give the rest to the next step.
    pub used: usize,
    /// The bytes written to the start of the output.
    pub made: usize,
    /// Why it stopped.
    pub halt: Halt,
}

/// Why a step stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// All input is used, and all output that is due has been made.
    NeedsInput,
    /// There is more to come: call again.
    NeedsRoom,
    /// All of a frame has been handed out, and nothing after it has been used.
    FrameEnd,
}
