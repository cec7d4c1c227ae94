//! What the service loop asks of live telemetry.

use std::ops::Range;

use async_trait::async_trait;
use tideline_core::Reading;
use tideline_core::time::Slot;

/// One metric of one service.
#[async_trait]
pub trait Source: Send + Sync {
    /// One entry for each of `slots`, which have all ended. An error or `None` is never zero.
    async fn read(&self, slots: Range<Slot>) -> Result<Vec<Option<Reading>>, Error>;

    /// Why recent `slots` are empty, and how to mend that. It may take several requests.
    async fn why_empty(&self, slots: Range<Slot>) -> String;

    /// Whether readings are sums over instances, which miss an instance until it first reports.
    fn sums_instances(&self) -> bool;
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
