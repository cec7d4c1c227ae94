//! Generated workloads: like a history or from a named profile, with changes laid on top.

mod closeness;
mod constraints;
mod days;
mod hull_white;
mod kalman_svr;
mod like;
mod neural;
mod profile;
mod scenario;
mod spline;
mod texture;

pub use closeness::{Closeness, Figures};
pub use constraints::constrained_day;
pub use hull_white::hull_white_day;
pub use like::{Generator, Lookalike, like};
pub use profile::Profile;
pub use scenario::{Event, Scenario};

/// The most slots that one workload may have.
const MOST_SLOTS: usize = 10_000_000;

/// Why a workload cannot be generated.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The history is too short or too sparse to be a model.
    #[error("a model needs a whole local day, with readings in at least a third of its slots")]
    NoWholeDay,
    /// The workload would not fit in memory.
    #[error("that is more than {MOST_SLOTS} slots: ask for fewer days or longer slots")]
    TooLong,
    /// An event would change nothing.
    #[error("an event at {0} starts after the workload ends: ask for more days")]
    LateEvent(String),
    /// The factors multiply to more than a reading can be.
    #[error("the factors make the demand too large to be a reading")]
    TooLarge,
}

fn slots_in(days: usize, grid: tideline_core::time::Grid) -> Result<usize, Error> {
    days.checked_mul(grid.slots_per_day()).filter(|&n| n <= MOST_SLOTS).ok_or(Error::TooLong)
}

#[cfg(test)]
mod tests;
