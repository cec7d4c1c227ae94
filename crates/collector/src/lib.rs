//! Turns a source of telemetry into readings.
//!
//! Offline that is a [`file`]. Live it is a [`Source`]: [`gnocchi`], [`aetos`], [`libvirt`],
//! [`kafka`], [`octavia`] or [`prometheus`].

pub mod aetos;
mod compat;
mod dips;
pub mod file;
pub mod gnocchi;
mod group;
pub mod kafka;
pub mod libvirt;
pub mod octavia;
pub mod prometheus;
mod source;
#[cfg(test)]
mod tests;

pub use group::{Kind, Membership, Metric, Servers};
pub use source::{Error, Source, Tally};
