//! The messages of `proto/`, and the connection to Kafka that the collector and the events share.

mod broker;
mod format;
mod publisher;
mod topics;

pub use broker::{Broker, Error};
pub use format::{Format, from_timestamp, to_timestamp};
pub use publisher::Publisher;
pub use topics::{Follower, Topics};

/// Version 1 of the schema.
#[allow(missing_docs, unreachable_pub, clippy::all, reason = "generated from proto/")]
pub mod v1 {
    include!(concat!(env!("OUT_DIR"), "/tideline.v1.rs"));
    include!(concat!(env!("OUT_DIR"), "/tideline.v1.serde.rs"));
}
