//! How a service stands, as users see it. Its JSON is an interface.

use std::fmt;
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tideline_actuator::Roster;
use tideline_core::capacity::Capacity;
use tideline_core::watch::Notification;
use tideline_core::{Condition, Decision, Severity};
use tideline_store::Record;
use utoipa::ToSchema;

use super::summary_text::decision_text;
use super::{Error, NextStep};
use crate::declaration::{Declaration, Mode, Origin, Place, Registration, Trust};
use crate::{Pause, Problems, Scorecard, Status, later};

/// A step can wait this long on a slow cloud before its service is taken to have no daemon.
const OVERDUE: Duration = Duration::from_mins(3);

/// How several services stand.
#[derive(Serialize, ToSchema)]
pub struct Overview {
    /// By name.
    pub services: Vec<Summary>,
}

/// One page of a list of services.
#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = Overview)]
#[non_exhaustive]
pub struct ServicePage {
    /// By id, or by name if the list is not paged.
    pub services: Vec<Summary>,
    /// The `marker` of the next page, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next: Option<String>,
}

impl From<Overview> for ServicePage {
    fn from(Overview { services }: Overview) -> Self {
        Self { services, next: None }
    }
}

/// How a service stands.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Service)]
pub struct Summary {
    /// Never changes.
    pub id: String,
    /// What its owner calls it.
    pub name: String,
    /// Keystone's id of its project.
    pub project: String,
    /// What declares it.
    #[serde(default)]
    pub origin: Origin,
    /// The id of its stack, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stack_id: Option<String>,
    /// That stack's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stack_name: Option<String>,
    /// The tag of its servers, if it is a pool.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pool: Option<String>,
    /// The properties that it was given, if that was through the API.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Object>)]
    pub properties: Option<Map<String, Value>>,
    /// The trust that it acts through, if it was declared through the API.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trust: Option<Trust>,
    /// The mode of its latest decision, or the one that it was given through the API.
    pub mode: Mode,
    /// In a word.
    pub health: Health,
    /// Its problems and warnings, the most severe first.
    pub conditions: Vec<Condition>,
    /// The problems among them, as text.
    pub problems: Vec<String>,
    /// The warnings among them, as text. Nothing is failing for these.
    pub warnings: Vec<String>,
    /// The serving instances of each tier, at the last poll.
    pub sizes: Vec<u32>,
    /// The members of each tier, whether they serve or not.
    pub members: Vec<u32>,
    /// The sizes that an operation in flight is bringing about.
    pub changing_to: Option<Vec<u32>>,
    /// How long after its slot a reading comes, once that has been measured.
    pub lag_seconds: Option<u64>,
    /// Its owner's pause, while that holds.
    pub pause: Option<Pause>,
    /// For a chain, the size of each tier that the pause names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pause_sizes: Vec<u32>,
    /// For a chain, the names of the tiers, in the order of the sizes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tiers: Vec<String>,
    /// What one instance is taken to serve, and whether that is given, assumed or learned.
    pub capacity: Option<Capacity>,
    /// The latest decision, which may be to hold still.
    pub decision: Option<Decision>,
    /// The same in words. If it only waited for a change, this is the decision that ordered that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decision_text: Option<String>,
    /// What happens next.
    #[serde(default)]
    pub next: NextStep,
    /// The unit of its demand, such as `cores`. It is empty until the service has run.
    #[serde(default)]
    pub demand_unit: String,
    /// The unusual behaviour that is going on.
    pub notification: Option<Notification>,
    /// What its properties leave out, and what was taken for it.
    pub assumed: Vec<String>,
    /// How it has fared. It is worked out every twelve slots.
    pub scorecard: Option<Scorecard>,
}

/// How a service stands, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Health {
    /// It has no problem.
    Ok,
    /// It has made no decision yet.
    Starting,
    /// It runs, but its source or its target has a problem, or it needs more than it has.
    Degraded,
    /// It cannot run as declared.
    Broken,
    /// No daemon is running it.
    Stopped,
}

impl Summary {
    /// `is_served` says whether any daemon is alive.
    pub(super) fn of(record: &Record, is_served: bool, now: Timestamp) -> Result<Self, Error> {
        let pause = Pause::of(record, now)?;
        let status = Status::of(record)?.during(pause);
        let problems = status.problems.list();
        let health = match status.due {
            Some(due) if !is_served || now > later(due, OVERDUE) => Health::Stopped,
            _ if status.problems.setup.is_some() => Health::Broken,
            _ if !problems.is_empty() => Health::Degraded,
            _ if status.decision.is_none() => Health::Starting,
            _ => Health::Ok,
        };
        let (paused_tiers, pause_sizes) = Pause::tiers(record)?.into_iter().unzip();
        let decided = status
            .decision
            .as_ref()
            .map(|decision| decision.tiers.iter().map(|tier| tier.name.clone()));
        let (registration, declaration) =
            (Registration::of(&record.declared), Declaration::of(&record.declared).ok());
        let origin = Origin::of_parsed(registration.as_ref(), declaration.as_ref());
        let pool = declaration.as_ref().and_then(|one| one.place.tag()).map(str::to_owned);
        let (stack_id, stack_name) = match declaration.map(|one| one.place) {
            Some(Place::Stack { id, name }) => (Some(id).filter(|id| !id.is_empty()), Some(name)),
            _ => (None, None),
        };
        let (properties, trust) = registration.map(|one| (one.requested, one.trust)).unzip();
        let asked_mode = properties.as_ref().map(|given| {
            given.get("mode").and_then(|mode| Mode::deserialize(mode).ok()).unwrap_or_default()
        });
        let summary = Self {
            origin,
            stack_id,
            stack_name,
            pool,
            properties,
            trust,
            decision_text: decision_text(
                status.mode,
                status.decision.as_ref(),
                status.ordered_by.as_ref(),
            ),
            tiers: decided.map_or(paused_tiers, Iterator::collect),
            pause_sizes: if pause.is_some() { pause_sizes } else { Vec::new() },
            capacity: status.capacity.clone(),
            id: record.declared.id.clone(),
            name: record.declared.name.clone(),
            project: record.declared.project.clone(),
            mode: asked_mode.unwrap_or(status.mode),
            health,
            conditions: status.problems.all(),
            problems,
            warnings: status.problems.warnings.clone(),
            members: status.rosters.iter().map(Roster::headcount).collect(),
            sizes: status.state().map(|state| state.sizes.clone()).unwrap_or_default(),
            changing_to: status.progress.operation.map(|operation| operation.goal),
            lag_seconds: status.lag_seconds,
            pause,
            decision: status.decision,
            notification: status.notification,
            assumed: status.assumed,
            scorecard: status.scorecard,
            demand_unit: status.demand_unit,
            next: NextStep::default(),
        };
        Ok(Self { next: NextStep::of(&summary, status.obeyed), ..summary })
    }

    /// How it stands just after a new declaration was accepted. The stored status is from before
    /// that, so what kept it from running is left out, and what was `found` in checking is added.
    #[must_use]
    pub fn after_declaring(mut self, found: Option<Condition>, now: Timestamp) -> Self {
        let is_new = |found: &Condition| self.conditions.iter().all(|old| old.fact != found.fact);
        let stored = self.conditions.iter().filter(|old| old.severity < Severity::Critical);
        let all = found.filter(is_new).into_iter().chain(stored.cloned()).collect();
        let problems = Problems::default().followed_by(all, now);
        self.health = match self.health {
            _ if !problems.list().is_empty() => Health::Degraded,
            Health::Ok => Health::Ok,
            _ => Health::Starting,
        };
        (self.problems, self.warnings) = (problems.list(), problems.warnings);
        Self { conditions: problems.conditions, next: NextStep::of(&self, None), ..self }
    }
}

impl fmt::Display for Health {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}
