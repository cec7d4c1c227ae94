//! Renders what `service` and `lab` give, and guards it: the API, the pages, the metrics, and the
//! report of a replay.

mod access;
mod api;
mod failure;
mod gate;
mod metrics;
mod page;
mod parts;
pub mod report;
mod server;
mod site;

pub use metrics::Meters;
pub use server::Server;
pub use site::Site;
