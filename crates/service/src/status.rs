//! What a service stores about itself. Its JSON is a format: add fields, and keep the old ones.

use std::collections::BTreeMap;
use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_actuator::{Inspection, Progress, Roster, State};
use tideline_core::capacity::Capacity;
use tideline_core::{Decision, ForecastRanges, watch};
use tideline_store::Record;
use utoipa::ToSchema;

use crate::declaration::Mode;
use crate::intake::{Lag, ReadProgress};
use crate::overruled::Overruled;
use crate::scorecard::Scorecard;
use crate::{Holds, Problems};

/// How a service stood after its latest step.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Status {
    /// When its next step is due. Long after that, no daemon is running it.
    pub due: Option<Timestamp>,
    /// The mode of its latest decision.
    pub mode: Mode,
    /// That decision.
    pub decision: Option<Decision>,
    /// When it was made, which is some time after its slot began.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decided_at: Option<Timestamp>,
    /// If that decision only waited for a change of ours, the decision that ordered the change, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ordered_by: Option<String>,
    /// The forecast that its plan was made from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub forecast: Option<ForecastRanges>,
    /// The unit of the demand.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub demand_unit: String,
    /// The webhooks that it last chose. They also hear when its properties can no longer be read.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub webhooks: Vec<String>,
    /// The unusual behaviour that is going on.
    pub notification: Option<watch::Notification>,
    /// The surges that it has found to follow a cycle, in words.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cycles: Vec<String>,
    /// What is wrong.
    pub problems: Problems,
    /// The target at the last look, and when that was.
    pub target: Option<(Timestamp, State)>,
    /// Its members then.
    pub rosters: Vec<Roster>,
    /// What was wrong with those that did not serve.
    pub faults: Vec<String>,
    /// What was last found out before acting.
    pub inspected: Option<Inspected>,
    /// The first slot that is known to have been decided in the mode `act`, while that mode lasts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acting_since: Option<Timestamp>,
    /// When the mode fell from act to observe.
    pub stopped_acting: Option<Timestamp>,
    /// The sizes when the target was last at rest.
    pub settled: Option<Vec<u32>>,
    /// The operation in flight, and how the last ones went.
    pub progress: Progress,
    /// The demand's track, and the time up to which the source has been read.
    pub read_until: Option<(String, Timestamp)>,
    /// The stretch before that which is still to be read.
    pub unread: Option<(Timestamp, Timestamp)>,
    /// When its readings have been arriving.
    pub lag: Lag,
    /// How late they are taken to be, once that has been measured.
    pub lag_seconds: Option<u64>,
    /// How far each further metric has been read, by its track.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub further_metrics: BTreeMap<String, ReadProgress>,
    /// What one instance is taken to serve.
    pub capacity: Option<Capacity>,
    /// The vCPUs of its flavors, if it scales by flavor.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ladder: Option<Vec<u32>>,
    /// For each metric, a digest of how it was first read. See [`crate::declaration::Spec::attach`].
    pub definitions: BTreeMap<String, String>,
    /// The pause that the latest decision was free to follow.
    pub obeyed: Option<Pause>,
    /// What its properties leave out, and what was taken for it.
    pub assumed: Vec<String>,
    /// How long growing has taken, while that is longer than is allowed for.
    pub slow_growth_seconds: Option<u64>,
    /// A growth by someone else that is being respected.
    pub overruled: Option<Overruled>,
    /// What keeps it from the size that it needs.
    pub holds: Holds,
    /// How it has fared.
    pub scorecard: Option<Scorecard>,
}

/// The latest inspection of the target, and the revision that it holds for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Inspected {
    /// When it was made.
    pub at: Timestamp,
    /// The target's revision.
    pub revision: String,
    /// What it found.
    pub found: Inspection,
}

/// The owner's order to leave a service alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct Pause {
    /// The size to hold, or else the present one.
    pub size: Option<u32>,
    /// When it ends by itself.
    pub until: Option<Timestamp>,
}

impl Status {
    /// The status that a record holds, or else an empty one.
    pub fn of(record: &Record) -> Result<Self, tideline_store::Error> {
        Ok(record.status.as_deref().map(serde_json::from_str).transpose()?.unwrap_or_default())
    }

    /// The status, without the planned changes that the owner's `pause` holds back. A pause counts
    /// from the moment that it is set, which is before the next decision.
    pub(crate) fn during(mut self, pause: Option<Pause>) -> Self {
        if let (Some(Pause { until, .. }), Some(decision)) = (pause, &mut self.decision) {
            let held = decision.plan.partition_point(|step| until.is_none_or(|end| step.at < end));
            decision.plan.drain(..held);
            for tier in &mut decision.tiers {
                tier.plan.drain(..held.min(tier.plan.len()));
            }
        }
        self
    }

    /// The target at the last poll.
    pub fn state(&self) -> Option<&State> {
        self.target.as_ref().map(|(_, state)| state)
    }
}

impl Pause {
    /// The pause that holds `now`.
    pub fn of(record: &Record, now: Timestamp) -> Result<Option<Self>, tideline_store::Error> {
        let pause: Option<Self> = record.pause.as_deref().map(serde_json::from_str).transpose()?;
        Ok(pause.filter(|pause| pause.until.is_none_or(|until| now < until)))
    }

    /// The size of each tier, if the record's pause names them.
    pub(crate) fn tiers(record: &Record) -> Result<Vec<(String, u32)>, tideline_store::Error> {
        #[derive(Deserialize)]
        struct Stored {
            #[serde(default)]
            tiers: Vec<(String, u32)>,
        }
        let stored: Option<Stored> =
            record.pause.as_deref().map(serde_json::from_str).transpose()?;
        Ok(stored.map_or(Vec::new(), |stored| stored.tiers))
    }
}

impl fmt::Display for Pause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("paused")?;
        self.size.iter().try_for_each(|size| write!(f, " at size {size}"))?;
        self.until.iter().try_for_each(|until| write!(f, " until {until:.0}"))
    }
}
