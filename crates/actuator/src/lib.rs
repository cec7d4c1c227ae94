//! Reads a target's real size, and brings it to the ordered one. It chooses no size itself.
//!
//! A [`Target`] speaks one cloud API. [`Progress`] follows the operations on any of them, so that
//! each request is sent at most once. A [`Change`] says what may be ordered without harm.

mod change;
pub mod heat;
pub mod nova;
mod outcome;
mod progress;
mod roster;
mod strides;
pub mod tacker;
mod target;
mod view;

pub use change::{Aim, Change};
pub use outcome::{Finished, Outcome, Sizes};
pub use progress::{Follow, Operation, Progress};
pub use roster::{Member, Roster};
pub use strides::{Adjustment, Route, Strides};
pub use target::{Error, Phase, State, Target};
pub use view::{Attempt, Baseline, Inspection, Question, View};
