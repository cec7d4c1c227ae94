//! What the service loop asks of live telemetry.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use tideline_core::Reading;
use tideline_core::time::Slot;

pub(crate) const CHECK_CEILOMETER: &str = "check Ceilometer's agent on the hosts of the others";

/// One metric of one service.
#[async_trait]
pub trait Source: Send + Sync {
    /// One entry for each of `slots`, which have all ended. An error or `None` is never zero.
    async fn read(&self, slots: Range<Slot>) -> Result<Vec<Option<Reading>>, Error>;

    /// As [`Self::read`], for a demand that is to be acted on: each reading is compared with the
    /// servers that run. `size` is how many have served lately, for when the cloud names none.
    async fn tally(
        &self,
        slots: Range<Slot>,
        _now: Timestamp,
        _size: Option<u32>,
    ) -> Result<Vec<Tally>, Error> {
        Ok(self.read(slots).await?.into_iter().map(Tally::of_total).collect())
    }

    /// For a group or a source that is too young to have been measured, how much longer that should take.
    async fn too_young(&self, _now: Timestamp) -> Option<Duration> {
        None
    }

    /// Why recent `slots` are empty, and how to fix that. It may take several requests.
    async fn why_empty(&self, slots: Range<Slot>) -> String;

    /// Whether readings are sums over instances, which miss an instance until it first reports.
    fn sums_instances(&self) -> bool;

    /// What to do when only some of the servers report.
    fn remedy_for_silence(&self) -> &'static str {
        CHECK_CEILOMETER
    }

    /// Each server's latest load by Nova's id, as of the newest [`Self::tally`]. A server that is
    /// stopped, or has no whole slot in that tally, is left out. A source of totals knows none.
    fn server_loads(&self) -> BTreeMap<String, f64> {
        BTreeMap::new()
    }

    /// How many of its servers Nova was running at the last [`Self::tally`], if Nova was asked.
    fn running_servers(&self) -> Option<u32> {
        None
    }
}

/// A slot's reading, and how much of the service it was taken from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// What is known so far.
    pub reading: Option<Reading>,
    /// The servers that have reported. A source that gives totals counts none.
    pub reporting: u32,
    /// The servers that should have.
    pub running: u32,
    /// Whether more of it is probably on its way.
    pub is_awaited: bool,
    /// Whether it sums `cpu` over a server whose vCPUs are unknown, so that it cannot show saturation.
    pub lacks_ceiling: bool,
    /// Whether the servers waited so long for their hosts' CPUs that they used less than they needed.
    pub is_starved: bool,
}

impl Tally {
    /// From a source that counts no servers.
    pub(crate) fn of_total(reading: Option<Reading>) -> Self {
        Self { reading, ..Self::default() }
    }
}

/// Why a source gave no answer.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// An OpenStack service failed.
    #[error(transparent)]
    Cloud(#[from] tideline_cloud::Error),
    /// Anything else, in words for the operator.
    #[error("{0}")]
    Other(String),
}
