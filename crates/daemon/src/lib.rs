//! Finds the services, logs in for them, and keeps this replica's share running.
//!
//! Discovery and the registrar fill the store with services, and the supervisor runs them. Listeners
//! bring samples from Kafka, and the outbox relay takes events to it and to webhooks. [`check`] tries all of that,
//! and changes nothing. [`survey`] finds the groups that could be services, and replays their history.

mod accounts;
pub mod check;
mod compat;
mod config;
mod connect;
mod context;
mod daemon;
pub mod discovery;
mod failure_log;
mod listener;
mod meters;
mod outbox_relay;
mod registrar;
mod runner;
mod runner_state;
mod scheduler;
mod sources;
mod supervisor;
pub mod survey;
mod tenants;
mod trusts;
mod webhook;

pub use accounts::{Account, Admission};
#[allow(deprecated)]
pub use compat::connect;
pub use config::{BadConfig, CloudEntry, Config, Tls};
pub use connect::open_connections;
pub use context::Context;
pub use daemon::Daemon;
pub use runner::Runner;
pub use sources::Sources;
pub use supervisor::Supervisor;
pub use tenants::{Login, Tenant, Tenants};
