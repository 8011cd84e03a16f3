//! What each fuzz target checks. `findings/` holds the inputs that once failed, as tests.

pub mod backends;
pub mod base;
pub mod block;
pub mod c_interface;
#[path = "../../tests/common/checkpoints.rs"]
pub mod checkpoints;
pub mod coders;
#[path = "../../tests/common/columns.rs"]
pub mod columns;
#[path = "../../tests/common/data.rs"]
pub mod data;
pub mod frame;
pub mod indexed;
pub mod matches;
pub mod model;
pub mod parity;
pub mod parsers;
#[path = "../../tests/common/repeats.rs"]
pub mod repeats;
pub mod round_trip;
mod shapes;
pub mod stream;

pub use shapes::model as shared_model;

/// Lets mutated input past every checksum and seal, to reach the code behind them.
fn ignore_checksums(_ignore: bool) {
    #[cfg(fuzzing)]
    ranza::ignore_checksums(_ignore);
}
