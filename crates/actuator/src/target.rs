//! What the service loop asks of the thing that it scales.

use async_trait::async_trait;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{Question, View};

/// The tiers of one service, in one stack, network function or set of servers.
#[async_trait]
pub trait Target: Send + Sync {
    /// Asks the cloud how things stand, and how far that is from `goal`.
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error>;

    /// As [`Self::look`], with the members and what stands in the way of a change.
    async fn view(&self, question: &Question<'_>) -> Result<View, Error> {
        Ok(View::plain(self.look(question.order, question.now).await?, question))
    }

    /// Whether a new order may replace one that is stuck. If not, that is followed to its end.
    fn can_be_overtaken(&self) -> bool {
        true
    }

    /// Sends one request that brings the tiers nearer to `goal`, which a [`crate::Change`] orders.
    async fn step(&self, goal: &[u32]) -> Result<(), Error>;

    /// The only sizes that a target which scales by flavor can take now, ascending.
    async fn ladder(&self) -> Result<Option<Vec<u32>>, Error> {
        Ok(None)
    }
}

/// How a target stands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct State {
    /// For each tier, the instances that serve.
    pub sizes: Vec<u32>,
    /// Whether it can take a change.
    pub phase: Phase,
    /// Differs once the target has taken up another request.
    pub revision: String,
    /// How many requests it would take to reach the goal.
    pub steps_left: usize,
}

/// Whether a target can take a change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    /// It can.
    Idle,
    /// A change is under way, ours or someone else's.
    Busy,
    /// Our last change failed, for this reason. Another may be tried.
    Failed(String),
    /// It cannot until someone acts, for this reason.
    Blocked(String),
}

/// Why a target cannot be read or changed.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// An OpenStack service failed.
    #[error(transparent)]
    Cloud(#[from] tideline_cloud::Error),
    /// The target is not what the service's properties describe. Nothing was sent.
    #[error("{0}")]
    Unsuitable(String),
}

impl Error {
    /// Marks a failure that came before a step's request, which therefore was never sent.
    pub(crate) fn unsent(self) -> Self {
        Self::Unsuitable(self.to_string())
    }

    /// Whether the cloud has no such service at all.
    pub fn is_not_offered(&self) -> bool {
        matches!(self, Self::Cloud(error) if error.is_not_offered())
    }
}
