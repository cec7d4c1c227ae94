//! Read, decide, store, send, for one service. Start at [`Service::step`].
//!
//! A service is handed its source, target, store and clock, and knows nothing of logins, of the
//! configuration file or of other services. [`operate`] reads and pauses services through the store.

mod archive;
mod compat;
mod decider;
pub mod declaration;
mod events;
mod host;
mod intake;
mod journal;
mod learner;
pub mod operate;
mod overruled;
mod pending_writes;
mod problems;
mod reconciler;
mod scorecard;
mod service;
mod status;
mod webhooks;

#[allow(deprecated)]
pub use compat::{Ends, Happening, set_aside};
pub use decider::Holds;
pub use host::{Allowance, Clock, Connections, Host, Witness, compute, later};
pub use intake::{Lag, ReadProgress, starved};
pub use journal::{Entry, JournalEntry};
pub use overruled::Overruled;
pub use pending_writes::report_not_running;
pub use problems::Problems;
pub use scorecard::{Period, Rival, Scorecard};
pub use service::{Next, Service};
pub use status::{Inspected, Pause, Status};
pub use webhooks::{EventKind, Subscription, Webhooks};
