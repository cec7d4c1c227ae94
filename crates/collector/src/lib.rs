//! Turns a source of telemetry into readings.
//!
//! Offline that is a [`file`]. Live it is a [`Source`], of which [`gnocchi`] is one.

pub mod file;
pub mod gnocchi;
mod group;
mod source;

pub use group::{Kind, Metric};
pub use source::{Error, Source};
