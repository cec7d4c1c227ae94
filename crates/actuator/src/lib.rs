//! Reads a target's real size, and brings it to the ordered one. It chooses no size itself.
//!
//! A [`Driver`] speaks one cloud API. It observes its target as a [`Snapshot`], makes a [`Plan`]
//! from that without I/O, and sends the plan's next request. [`Progress`] follows the operations
//! of any driver, so that each request is sent at most once. Beside any driver, a
//! [`balancer::LoadBalancer`] says which servers answer, and drains those that are to go.

pub mod balancer;
mod compat;
mod driver;
mod error;
pub mod heat;
mod inspection;
mod memory;
pub mod nova;
mod outcome;
mod plan;
mod progress;
mod repair;
mod roster;
mod snapshot;
pub mod tacker;

#[allow(deprecated)]
pub use compat::{Adjustment, Aim, Question, Route, Strides, Target, View};
pub use driver::{Depth, Driver, Query, Request, Sent, Style};
pub use error::Error;
pub use inspection::{Attempt, Baseline, Inspection};
pub use memory::Memory;
pub use outcome::{Finished, Outcome, Sizes};
pub use plan::{Change, Goal, Plan, Step, StepKind};
pub use progress::{ChangeKind, Follow, Operation, Progress};
pub use repair::{Repair, Repairs};
pub use roster::{Member, Roster};
pub use snapshot::{Phase, Snapshot, State};
