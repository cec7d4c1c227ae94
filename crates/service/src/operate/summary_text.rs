//! How a service stands, in words.

use std::fmt;
use std::time::Duration;

use tideline_actuator::Sizes;
use tideline_core::time::format_duration;
use tideline_core::{Decision, Reading};
use tideline_lab::replay::percent;

use super::{Fields, Summary};
use crate::declaration::Mode;
use crate::{Pause, Rival};

impl Summary {
    /// The size, and where it is going.
    pub fn size(&self) -> String {
        let goal = self.changing_to.as_ref().map(|goal| format!(" → {}", self.named(goal)));
        if self.sizes.is_empty() {
            "-".to_owned()
        } else {
            format!("{}{}", self.named(&self.sizes), goal.unwrap_or_default())
        }
    }

    /// Each size after the name of its tier, if the tiers have names.
    pub(super) fn named(&self, sizes: &[u32]) -> String {
        if self.tiers.len() != sizes.len() {
            return Sizes(sizes).to_string();
        }
        let named = self.tiers.iter().zip(sizes).map(|(name, size)| format!("{name} {size}"));
        named.collect::<Vec<_>>().join(", ")
    }

    /// The latest reading with its unit, such as `at least 2.4 cores`.
    pub fn demand(&self) -> String {
        let reading = self.decision.as_ref().and_then(|decision| decision.reading);
        reading.map_or("-".to_owned(), |reading| with_unit(reading, &self.demand_unit))
    }

    /// The latest decision, in words.
    pub fn verdict(&self) -> String {
        self.decision_text.clone().unwrap_or("-".to_owned())
    }

    /// Its pause, in words.
    pub fn pause_text(&self) -> Option<String> {
        self.pause.map(|pause| match &self.pause_sizes[..] {
            [] => pause.to_string(),
            sizes => format!("{}, with {}", Pause { size: None, ..pause }, self.named(sizes)),
        })
    }

    /// The anomaly that is going on, in words.
    pub fn anomaly_text(&self) -> Option<String> {
        self.notification.as_ref().map(|began| format!("since {:.0}, {began}", began.time))
    }

    /// What its decisions rest on. None of it is a problem.
    pub fn add_background(&self, fields: &mut Fields) {
        let lag = self.lag_seconds.filter(|&seconds| seconds > 0).map(Duration::from_secs);
        let late =
            |lag| format!("arrive {} late, and the forecast allows for that", format_duration(lag));
        fields.add_all("Capacity", &self.capacity);
        fields.add_all("Assumed", &self.assumed);
        fields.add_all("Readings", lag.map(late));
        fields.add_all("History", self.decision.as_ref().and_then(|decision| decision.learning));
    }

    /// What needs attention, and what happens next.
    fn headlines(&self) -> Fields {
        let mut fields = Fields::default();
        fields.add_conditions(&self.conditions);
        fields.add_all("Anomaly", self.anomaly_text());
        fields.add_all("Pause", self.pause_text());
        // An older daemon's API does not say.
        fields.add_all("Next", Some(&self.next).filter(|next| !next.action.is_empty()));
        fields
    }

    /// All that `status` shows below its table.
    pub fn details(&self) -> Fields {
        let mut fields = self.headlines();
        self.add_background(&mut fields);
        let Some(card) = &self.scorecard else { return fields };
        card.distinct_periods().for_each(|(heading, period)| fields.add(heading, period));
        if !card.at_equal_service.is_empty() {
            let rival = |Rival { name, score, .. }: &Rival| {
                format!(
                    "{name}: {:.1} instance-hours, {} served",
                    score.instance_hours,
                    percent(score.served)
                )
            };
            fields.add("Served", format!("{}: {}", card.whose_days(), card.about_days()));
            fields.add("Compared", card.about_rivals());
            fields.add_all("Compared", card.at_equal_service.iter().map(rival));
        }
        fields
    }
}

/// A decision in words. One that only waited for a change gives way to the one that ordered it.
pub(super) fn decision_text(
    mode: Mode,
    decision: Option<&Decision>,
    ordered_by: Option<&String>,
) -> Option<String> {
    ordered_by.cloned().or_else(|| decision.map(|decision| mode.describe(decision)))
}

pub(super) fn with_unit(reading: Reading, unit: &str) -> String {
    format!("{reading} {unit}").trim_end().to_owned()
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}, size {}, mode {}", self.name, self.health, self.size(), self.mode)?;
        self.headlines().fmt(f)
    }
}
