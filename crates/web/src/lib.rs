//! Renders what `service` and `lab` give, and guards it: the API, the pages, the metrics, and the
//! reports of a replay, a survey and a capacity.

mod access;
mod api;
pub mod capacity;
mod compat;
mod connections;
mod failure;
mod metrics;
mod page;
mod parts;
pub mod report;
mod server;
mod session;
mod site;
pub mod survey;
mod tls;
mod validator;

pub use metrics::Meters;
pub use server::{ApiOptions, Server};
pub use site::Site;
pub use tls::Certificate;
