//! Why a service has its size, now or at a past time. Its JSON is an interface.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_core::plan::Step;
use tideline_core::time::parse_duration;
use tideline_core::{Condition, Decision, MetricNeed, Reading};
use utoipa::ToSchema;

use super::summary_text::{decision_text, with_unit};
use super::{Error, Fields, NextStep, Operator};
use crate::declaration::Mode;
use crate::{Entry, JournalEntry, Status};

/// How far back the journal is searched for a decision, and how much of it is shown.
const ENTRIES_SEARCHED: u32 = 200;
const ENTRIES_SHOWN: usize = 10;

/// The decision in force at one time, and the entries that led up to it.
#[derive(Serialize, Deserialize, ToSchema)]
pub struct Explanation {
    /// The service's name.
    pub name: String,
    /// The time asked about.
    pub at: Timestamp,
    /// The mode then.
    pub mode: Mode,
    /// The decision in force.
    pub decision: Option<Decision>,
    /// When it was made, if that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decided_at: Option<Timestamp>,
    /// If it only waited for a change of Tideline's, the decision that ordered that, in words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ordered_by: Option<String>,
    /// The unit of the demand.
    #[serde(default)]
    pub demand_unit: String,
    /// For the present, the service's problems and warnings.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<Condition>,
    /// For the present, what happens next.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next: Option<NextStep>,
    /// The surges that are now known to follow a cycle, in words.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cycles: Vec<String>,
    /// What led up to it, oldest first.
    pub journal: Vec<Entry>,
}

/// Reads a time, or how long before `now`.
pub fn moment(text: &str, now: Timestamp) -> Result<Timestamp, jiff::Error> {
    parse_duration(text).map_or_else(|_| text.parse(), |ago| now.checked_sub(ago))
}

impl Operator<'_> {
    /// Why a service had its size `at` a time, or has it now.
    pub async fn explain(
        &self,
        service: &str,
        at: Option<Timestamp>,
    ) -> Result<Explanation, Error> {
        let record = self.find(service).await?;
        let present = match at {
            None => Some(self.summary_of(&record).await?),
            Some(_) => None,
        };
        let pause = present.as_ref().and_then(|summary| summary.pause);
        let (status, at) = (Status::of(&record)?.during(pause), at.unwrap_or(self.now));
        let mut journal: Vec<Entry> =
            self.store.journal(&record.declared.id, Timestamp::MIN..=at, ENTRIES_SEARCHED).await?;
        let journaled = journal.iter().rev().find_map(|entry| match &entry.what {
            JournalEntry::Decision { mode, decision } => {
                Some((*mode, (entry.at, Decision::clone(decision))))
            }
            _ => None,
        });
        let latest =
            status.decision.map(|decision| (status.decided_at.unwrap_or(decision.at), decision));
        // The present has the latest decision, even if the daemon's clock is ahead of this one.
        let latest = latest.filter(|(made, _)| present.is_some() || *made <= at);
        let ordered_by = status.ordered_by.filter(|_| latest.is_some());
        let (mode, decision) = latest.map(|made| (status.mode, made)).or(journaled).unzip();
        let (decided_at, decision) = decision.unzip();
        let (conditions, next) = present.map(|summary| (summary.conditions, summary.next)).unzip();
        journal.drain(..journal.len().saturating_sub(ENTRIES_SHOWN));
        Ok(Explanation {
            name: record.declared.name,
            at,
            mode: mode.unwrap_or(status.mode),
            decision,
            decided_at,
            ordered_by,
            demand_unit: status.demand_unit,
            conditions: conditions.unwrap_or_default(),
            next,
            cycles: status.cycles,
            journal,
        })
    }
}

impl Explanation {
    /// The decision alone, in the words that a summary has.
    pub fn decision_text(&self) -> Option<String> {
        decision_text(self.mode, self.decision.as_ref(), self.ordered_by.as_ref())
    }

    fn add_decision(&self, decision: &Decision, fields: &mut Fields) {
        let need = |MetricNeed { name, wanted, reading, .. }: &MetricNeed| {
            format!("{name} needs {wanted}, and its reading is {}", in_words(*reading, ""))
        };
        let forecast = |expected| format!("{expected}, for when a new instance would be ready");
        fields.add_all("Change", &self.ordered_by);
        fields.add("Decision", decision.action(self.mode == Mode::Observe));
        fields.add("Reason", decision.reason_text());
        fields.add_all("Limit", decision.limit_text());
        fields.add("Demand", in_words(decision.reading, &self.demand_unit));
        fields.add_all("Forecast", decision.expected.map(forecast));
        fields.add_all("Metrics", decision.metrics.iter().map(need));
        fields.add_all("Today", &decision.pattern);
        fields.add_all("Cycle", self.cycles.iter().map(|surge| format!("a surge {surge}")));
        fields.add_all("History", decision.learning);
        fields.add("Budget", decision.budget_text());
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { name, mode, .. }, mut fields) = (self, Fields::default());
        match &self.decision {
            None => writeln!(f, "{name} had made no decision by {:.0}.", self.at)?,
            Some(decision) => {
                let at = self.decided_at.unwrap_or(decision.at);
                writeln!(f, "{name}, in the mode {mode}, decided at {at:.0}:")?;
                self.add_decision(decision, &mut fields);
            }
        }
        fields.add_conditions(&self.conditions);
        fields.add_all("Next", &self.next);
        for decision in self.decision.iter() {
            let step = |(number, step): (_, &Step)| {
                format!("{} at {:.0}", decision.planned_size(number), step.at)
            };
            fields.add_all("Plan", decision.plan.iter().enumerate().map(step));
        }
        writeln!(f, "{fields}{}", if self.journal.is_empty() { "" } else { "\nRecent events:" })?;
        self.journal.iter().try_for_each(|entry| writeln!(f, "  {:.0}  {}", entry.at, entry.what))
    }
}

fn in_words(reading: Option<Reading>, unit: &str) -> String {
    let Some(reading) = reading else { return "missing".to_owned() };
    let why = match reading {
        Reading::Exact(_) => "",
        Reading::Saturated(_) => ", because the instances are saturated",
        Reading::Partial(_) => ", because the reading is incomplete",
    };
    with_unit(reading, unit) + why
}
