//! Why a service has its size, now or at a past time. Its JSON is an interface.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_core::time::parse_duration;
use tideline_core::{Amount, Decision, Reading};
use utoipa::ToSchema;

use super::{Error, Operator};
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
        let (record, at) = (self.find(service).await?, at.unwrap_or(self.now));
        let status = Status::of(&record)?;
        let mut journal: Vec<Entry> =
            self.store.journal(&record.declared.id, Timestamp::MIN..=at, ENTRIES_SEARCHED).await?;
        let journaled = journal.iter().rev().find_map(|entry| match &entry.what {
            JournalEntry::Decision { mode, decision } => Some((*mode, Decision::clone(decision))),
            _ => None,
        });
        let latest = status
            .decision
            .filter(|decision| decision.at <= at)
            .map(|decision| (status.mode, decision));
        let (mode, decision) = latest.or(journaled).unzip();
        journal.drain(..journal.len().saturating_sub(ENTRIES_SHOWN));
        Ok(Explanation {
            name: record.declared.name,
            at,
            mode: mode.unwrap_or(status.mode),
            decision,
            cycles: status.cycles,
            journal,
        })
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(decision) = &self.decision else {
            return writeln!(f, "{} had made no decision by {:.0}.", self.name, self.at);
        };
        writeln!(f, "{} at {}: {}\n", self.name, decision.at, self.mode.describe(decision))?;
        let reading = in_words(decision.reading);
        writeln!(
            f,
            "Last reading: {reading}\nChanges left: {}, {}",
            decision.changes_left,
            decision.about_changes_left()
        )?;
        decision.pattern.iter().try_for_each(|pattern| writeln!(f, "Kind of day:  {pattern}"))?;
        self.cycles.iter().try_for_each(|surge| writeln!(f, "Cycle:        a surge {surge}"))?;
        decision
            .learning
            .iter()
            .try_for_each(|learning| writeln!(f, "History:      {learning}"))?;
        for need in &decision.metrics {
            writeln!(
                f,
                "Metric:       {} calls for {}, last reading {}",
                need.name,
                need.wanted,
                in_words(need.reading)
            )?;
        }
        for (number, step) in decision.plan.iter().enumerate() {
            writeln!(f, "Planned:      {} at {}", decision.planned_size(number), step.at)?;
        }
        writeln!(f)?;
        self.journal.iter().try_for_each(|entry| writeln!(f, "{:.0}  {}", entry.at, entry.what))
    }
}

fn in_words(reading: Option<Reading>) -> String {
    match reading {
        Some(Reading::Exact(value)) => Amount(value).to_string(),
        Some(Reading::Saturated(value)) => format!("at least {}, saturated", Amount(value)),
        Some(Reading::Partial(value)) => {
            format!("at least {}, from some of the instances", Amount(value))
        }
        None => "missing".to_owned(),
    }
}
