//! What a service stores about itself. Its JSON is a format: add fields, and keep the old ones.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_actuator::{Finished, Inspection, Progress, Roster, Sizes, State};
use tideline_core::{Decision, watch};
use tideline_store::Record;

use crate::declaration::{Mode, Spec};

/// Of the members that do not serve, this many are named.
const FAULTS_NAMED: usize = 5;

/// How a service stood after its latest step.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Status {
    /// When its next step is due. Long after that, no daemon is running it.
    pub(crate) due: Option<Timestamp>,
    pub(crate) mode: Mode,
    pub(crate) decision: Option<Decision>,
    /// The unusual behaviour that is going on.
    pub(crate) notification: Option<watch::Notification>,
    pub(crate) problems: Problems,
    /// The target at the last look, and when that was.
    pub(crate) target: Option<(Timestamp, State)>,
    /// Its members then, and what was wrong with those that did not serve.
    pub(crate) rosters: Vec<Roster>,
    pub(crate) faults: Vec<String>,
    pub(crate) inspected: Option<Inspected>,
    /// When the mode fell from act to observe.
    pub(crate) stopped_acting: Option<Timestamp>,
    /// The sizes when the target was last at rest.
    pub(crate) settled: Option<Vec<u32>>,
    pub(crate) progress: Progress,
    /// The demand's track, and the time up to which the source has been read.
    pub(crate) read_until: Option<(String, Timestamp)>,
}

/// The latest inspection of the target, and the revision that it holds for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Inspected {
    pub(crate) at: Timestamp,
    pub(crate) revision: String,
    pub(crate) found: Inspection,
}

/// What is wrong, in words for the operator.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Problems {
    /// The service cannot run at all.
    pub(crate) setup: Option<String>,
    pub(crate) telemetry: Option<String>,
    pub(crate) target: Option<String>,
    /// The members that do not serve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) members: Option<String>,
    /// What the owner should know, though nothing is failing.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) warnings: Vec<String>,
}

/// The owner's order to leave a service alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Pause {
    pub(crate) size: Option<u32>,
    pub(crate) until: Option<Timestamp>,
}

/// One line of a service's journal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(crate) at: Timestamp,
    #[serde(flatten)]
    pub(crate) what: Happening,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Happening {
    /// A change, or the start or end of a limit on one.
    Decision {
        mode: Mode,
        decision: Box<Decision>,
    },
    Operation(Finished),
    /// The size changed with no operation of ours in flight.
    Drift {
        from: Vec<u32>,
        to: Vec<u32>,
    },
    Notification(watch::Event),
    Health(Problems),
}

impl Status {
    pub(crate) fn of(record: &Record) -> Result<Self, tideline_store::Error> {
        Ok(record.status.as_deref().map(serde_json::from_str).transpose()?.unwrap_or_default())
    }

    pub(crate) fn state(&self) -> Option<&State> {
        self.target.as_ref().map(|(_, state)| state)
    }

    /// Why no change may be sent, as of the last inspection.
    pub(crate) fn obstacles(&self) -> &[String] {
        self.inspected.as_ref().map_or(&[], |last| &last.found.obstacles)
    }

    /// Puts the faults and the warnings into words.
    pub(super) fn describe_target(&mut self, spec: &Spec) {
        let (named, rest) = self.faults.split_at(self.faults.len().min(FAULTS_NAMED));
        let more = (!rest.is_empty()).then(|| format!("; and {} more", rest.len()));
        self.problems.members =
            (!named.is_empty()).then(|| named.join("; ") + &more.unwrap_or_default());
        let fall = self.stopped_acting.map(|at| {
            format!("its mode fell from act to observe at {at:.0}, and nothing is scaled since")
        });
        let found = self.inspected.iter().flat_map(|last| last.found.warnings.clone());
        self.problems.warnings = fall.into_iter().chain(spec.warnings()).chain(found).collect();
    }
}

impl Problems {
    pub(crate) fn list(&self) -> Vec<String> {
        [&self.setup, &self.telemetry, &self.target, &self.members]
            .into_iter()
            .flatten()
            .cloned()
            .collect()
    }
}

impl Pause {
    /// The pause that holds `now`.
    pub(crate) fn of(
        record: &Record,
        now: Timestamp,
    ) -> Result<Option<Self>, tideline_store::Error> {
        let pause: Option<Self> = record.pause.as_deref().map(serde_json::from_str).transpose()?;
        Ok(pause.filter(|pause| pause.until.is_none_or(|until| now < until)))
    }
}

impl fmt::Display for Happening {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Decision { mode: Mode::Act, decision } => decision.fmt(f),
            Self::Decision { mode: Mode::Observe, decision } => write!(f, "would {decision}"),
            Self::Operation(finished) => finished.fmt(f),
            Self::Drift { from, to } => write!(
                f,
                "the size was changed from {} to {} by someone else",
                Sizes(from),
                Sizes(to)
            ),
            Self::Notification(watch::Event::Began(began)) => write!(f, "unusual: {began}"),
            Self::Notification(watch::Event::Ended(end)) => end.fmt(f),
            Self::Health(problems) if *problems == Problems::default() => {
                f.write_str("all is well again")
            }
            Self::Health(problems) => {
                let warnings = problems.warnings.iter().map(|text| format!("warning: {text}"));
                f.write_str(
                    &problems.list().into_iter().chain(warnings).collect::<Vec<_>>().join("; "),
                )
            }
        }
    }
}

impl fmt::Display for Pause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("paused")?;
        self.size.iter().try_for_each(|size| write!(f, " at size {size}"))?;
        self.until.iter().try_for_each(|until| write!(f, " until {until:.0}"))
    }
}
