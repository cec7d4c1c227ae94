//! The Octavia pools in front of a service: which servers answer, and which get new connections.

mod backends;
mod boots;
mod draining;
mod octavia;

use std::time::Duration;

use jiff::Timestamp;
use tideline_cloud::ServerRecord;
use tideline_core::{Code, Condition};

pub use self::backends::Backends;
pub(crate) use self::backends::Verdict;
pub use self::boots::Boots;
pub use self::draining::Draining;
pub use self::octavia::LoadBalancer;
use crate::Snapshot;

/// All that is known of a service's servers at one time.
#[derive(Clone, Copy)]
pub struct Situation<'a> {
    backends: &'a Backends,
    /// `None` if the target cannot be read.
    servers: Option<&'a [ServerRecord]>,
    boot_time: Duration,
    now: Timestamp,
}

impl Backends {
    /// These members beside the target's servers. `snapshot` is `None` if that cannot be read.
    pub fn beside<'a>(
        &'a self,
        snapshot: Option<&'a Snapshot>,
        boot_time: Duration,
        now: Timestamp,
    ) -> Situation<'a> {
        Situation { backends: self, servers: snapshot.map(|one| &*one.servers), boot_time, now }
    }
}

impl Situation<'_> {
    fn running(&self) -> impl Iterator<Item = &ServerRecord> {
        self.servers.into_iter().flatten().filter(|server| server.is_running())
    }

    /// A warning if the pools seem to be the wrong ones.
    pub fn mismatch(&self) -> Option<Condition> {
        self.running().next()?;
        let fact = "no member of its load_balancer_pools has the address of one of its servers, so none is drained";
        let is_member = |server| self.backends.of(server).next().is_some();
        (!self.running().any(is_member)).then(|| Condition::new(Code::PropertyNotMet, fact))
    }
}
