//! Logs in to OpenStack and calls its APIs, for the collector and the actuator alike.
//!
//! [`Credentials`] give a [`Project`], and every call goes through one: it carries a token scoped
//! to that project, and keeps to the [`RateLimiter`] that all projects of a cloud share.

mod bootstrap;
mod callers;
mod catalog;
mod compat;
mod credentials;
mod error;
mod external;
mod grant;
mod http;
mod lockout;
mod login;
mod own_api;
mod pem;
mod project;
mod rate_limiter;
mod request;
mod servers;
mod session;
mod trusts;

pub use bootstrap::{Action, Bootstrap, BootstrapError, Installed};
pub use callers::{Keystone, SignIn, TokenInfo};
#[allow(deprecated)]
pub use compat::{Caller, Pace, Vitals};
pub use credentials::{BadCredentials, Credentials};
pub use error::{Cause, Error, root_cause};
pub use external::external_client;
pub use own_api::{OwnApi, OwnApiError, SERVICE_TYPE};
pub use pem::{client_identity, private_key};
pub use project::{Project, Transport, User};
pub use rate_limiter::RateLimiter;
pub use request::{Api, Reply, Request, Time};
pub use servers::{FlavorSize, Freshness, ServerRecord};
