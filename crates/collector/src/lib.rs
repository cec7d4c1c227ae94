//! Turns a source of telemetry into readings.
//!
//! Each is a [`Source`]: [`gnocchi`], [`aetos`], [`libvirt`],
//! [`kafka`], [`octavia`] or [`prometheus`].

pub mod aetos;
mod compat;
pub mod gnocchi;
mod group;
pub mod kafka;
pub mod libvirt;
pub mod octavia;
pub mod prometheus;
mod source;
#[cfg(test)]
mod tests;

#[allow(deprecated)]
pub use compat::file;
pub use group::{Kind, Membership, Metric, Servers};
pub use source::{Error, Source, Tally};
