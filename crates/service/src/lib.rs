//! Read, decide, store, send, for one service. Start at [`Service::step`].
//!
//! A service is handed its source, target, store and clock, and knows nothing of logins, of the
//! configuration file or of other services. [`operate`] reads and steers services through the store.

mod archive;
mod decider;
pub mod declaration;
mod equipment;
mod events;
mod intake;
mod learner;
mod ledger;
pub mod operate;
mod overruled;
mod scorecard;
mod service;
mod status;
mod steering;

pub use equipment::{Allowance, Clock, Ends, Host, Witness, compute, later};
pub use intake::Lag;
pub use ledger::set_aside;
pub use overruled::Overruled;
pub use scorecard::{Period, Rival, Scorecard};
pub use service::{Next, Service};
pub use status::{Entry, Happening, Inspected, Pause, Problems, Status};
