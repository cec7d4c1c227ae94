//! Notices unusual behaviour, one row of readings at a time, and says what it means for scaling.
//!
//! A detector finds the metrics that stand out. The way the resource level and the service level
//! moved gives the [`Kind`], the filter gives the [`Priority`] and the [`Effect`], and the rows
//! that follow belong to the same incident until it ends.

mod cores;
mod detector;
mod filter;
mod incident;
mod input;
mod kind;
mod notification;
mod print;
mod rhythm;
mod watcher;

pub use cores::{CoreDecision, CoreReason, CoreRule, CoreStep};
pub use detector::{Method, UnknownMethod};
pub use input::{Metric, Role, Row};
pub use kind::{Direction, Kind};
pub use notification::{Effect, End, Ending, Event, Evidence, Notification, Priority};
pub use watcher::Watch;

#[cfg(test)]
mod tests;
