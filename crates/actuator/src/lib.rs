//! Reads a target's real size, and brings it to the ordered one. It chooses no size itself.
//!
//! A [`Target`] speaks one cloud API. [`Progress`] follows the operations on any of them, so that
//! each request is sent at most once.

pub mod heat;
pub mod nova;
mod outcome;
mod progress;
pub mod tacker;
mod target;

pub use outcome::{Finished, Outcome, Sizes};
pub use progress::{Follow, Operation, Progress};
pub use target::{Error, Phase, State, Target};
