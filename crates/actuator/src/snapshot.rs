//! A target as one observation found it.

use std::any::Any;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tideline_cloud::ServerRecord;
use tideline_core::{Code, Condition};

use crate::nova::Roles;
use crate::plan::Protection;
use crate::repair::DeadMember;
use crate::{Inspection, Roster};

/// All that a plan is made from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// Its sizes, and whether it can take a change.
    pub state: State,
    /// Why it is not idle.
    pub cause: Option<Condition>,
    /// One for each tier.
    pub rosters: Vec<Roster>,
    /// Each member that does not serve, and why.
    pub faults: Vec<String>,
    /// What the latest inspection found.
    pub inspection: Option<Inspection>,
    /// For each tier, the servers that must stay.
    pub(crate) protections: Vec<Protection>,
    /// All its servers, running or not. Empty if its driver does not list them.
    pub(crate) servers: Vec<ServerRecord>,
    /// For each member of each roster, the ids of its servers that run.
    pub(crate) running: Vec<Vec<Vec<String>>>,
    /// The ids of the running servers that an unfinished change has let go.
    pub(crate) doomed: Vec<String>,
    /// For each tier, the members whose servers are broken or gone.
    pub(crate) dead: Vec<Vec<DeadMember>>,
    /// For a pool, what is to be remembered of its servers.
    pub(crate) roles: Roles,
    /// What only its driver knows.
    details: Option<Arc<dyn Any + Send + Sync>>,
}

/// Whether a target can take a change, and if not, why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Readiness {
    Idle,
    Busy(Condition),
    Failed(Condition),
    Blocked(Condition),
}

impl Snapshot {
    /// A target whose members all serve. It has none of a driver's details, so a plan from it may lack its request.
    pub fn of(state: State) -> Self {
        let rosters = state.sizes.iter().copied().map(Roster::serving).collect();
        Self {
            cause: state.phase.cause(),
            state,
            rosters,
            faults: Vec::new(),
            inspection: None,
            protections: Vec::new(),
            servers: Vec::new(),
            running: Vec::new(),
            doomed: Vec::new(),
            dead: Vec::new(),
            roles: Roles::default(),
            details: None,
        }
    }

    pub(crate) fn new(
        rosters: Vec<Roster>,
        readiness: Readiness,
        revision: String,
        steps_left: usize,
    ) -> Self {
        let (phase, cause) = match readiness {
            Readiness::Idle => (Phase::Idle, None),
            Readiness::Busy(cause) => (Phase::Busy, Some(cause)),
            Readiness::Failed(cause) => (Phase::Failed(cause.to_string()), Some(cause)),
            Readiness::Blocked(cause) => (Phase::Blocked(cause.to_string()), Some(cause)),
        };
        let sizes = rosters.iter().map(Roster::size).collect();
        Self { cause, rosters, ..Self::of(State { sizes, phase, revision, steps_left }) }
    }

    pub(crate) fn with_details(self, details: impl Any + Send + Sync) -> Self {
        Self { details: Some(Arc::new(details)), ..self }
    }

    pub(crate) fn details<T: Any>(&self) -> Option<&T> {
        self.details.as_ref()?.downcast_ref()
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

impl Phase {
    fn cause(&self) -> Option<Condition> {
        match self {
            Self::Idle | Self::Busy => None,
            Self::Failed(reason) => Some(Condition::new(Code::ChangeFailed, reason)),
            Self::Blocked(reason) => Some(Condition::new(Code::TargetBlocked, reason)),
        }
    }
}

impl Readiness {
    pub(crate) fn busy(fact: impl Into<String>) -> Self {
        Self::Busy(Condition::new(Code::TargetBusy, fact))
    }

    pub(crate) fn failed(fact: impl Into<String>) -> Self {
        Self::Failed(Condition::new(Code::ChangeFailed, fact))
    }

    pub(crate) fn blocked(fact: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Blocked(Condition::new(Code::TargetBlocked, fact).remedy(remedy))
    }

    pub(crate) fn is_busy(&self) -> bool {
        matches!(self, Self::Busy(_))
    }
}
