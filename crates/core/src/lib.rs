//! Readings and the time in; decisions, plans and notifications out.
//!
//! Nothing here does I/O, reads a clock or draws an unseeded number, so `replay` and `run` get the
//! same decisions from the same readings.

mod amount;
mod series;
pub mod stats;
pub mod time;
pub mod watch;

pub use amount::Amount;
pub use series::Series;
