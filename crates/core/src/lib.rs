//! Readings and the time in; decisions, plans and notifications out.
//!
//! Nothing here does I/O, reads a clock or draws an unseeded number, so `replay` and `run` get the
//! same decisions from the same readings.

mod amount;
pub mod forecast;
pub mod numeric;
mod series;
pub mod stats;
pub mod time;

pub use amount::Amount;
pub use series::Series;
