//! What a sequence of sizes cost, and how well it served.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Replay, Sizes};

/// The outcome after the warm-up. All but the instance-hours is of the slots that have a reading.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Score {
    /// The time for which instances were paid, booting included.
    pub instance_hours: f64,
    /// The share of the demand that was served.
    pub served: f64,
    /// The time during which demand exceeded capacity.
    pub hours_short: f64,
    /// Changes of size per day that has readings.
    pub changes_per_day: f64,
    /// (Paid capacity + penalty × unserved demand) / demand, so 1 is perfect. `None` without demand.
    pub cost: Option<f64>,
}

/// The share of one local day's demand that was served, which AidOps calls its availability.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ServedDay {
    /// The day.
    pub date: Date,
    /// The share.
    pub served: f64,
}

impl Replay<'_> {
    /// The index and the demand of each slot that is scored.
    pub(super) fn scored(&self) -> impl Iterator<Item = (usize, f64)> {
        let slots = self.demand.values.iter().enumerate().skip(self.warm_up);
        slots.filter_map(|(at, demand)| Some((at, (*demand)?)))
    }

    /// What `serving` instances leave unserved of `demand`.
    pub(super) fn lack(&self, demand: f64, serving: u32) -> f64 {
        let is_short = self.settings.is_short(demand, serving);
        if is_short { demand - self.settings.capacity(serving) } else { 0.0 }
    }

    /// Each day that has a scored slot.
    pub fn days(&self, sizes: &Sizes) -> Vec<ServedDay> {
        let mut days = Vec::<(Date, f64, f64)>::new();
        for (at, demand) in self.scored() {
            let date = self.settings.clock.local(self.demand.first + at).date;
            let (_, before, unserved) = days.pop_if(|day| day.0 == date).unwrap_or_default();
            days.push((date, before + demand, unserved + self.lack(demand, sizes.serving[at])));
        }
        let day =
            |(date, demand, unserved)| ServedDay { date, served: share_served(demand, unserved) };
        days.into_iter().map(day).collect()
    }

    /// Whether the changes kept within the budget, on average.
    pub fn within_budget(&self, score: &Score) -> bool {
        score.changes_per_day <= f64::from(self.settings.changes_per_day)
    }

    /// Scores the sizes of a replay of this history. Instances are also paid for in its gaps.
    pub fn score(&self, sizes: &Sizes) -> Score {
        let paid = sizes.ordered.iter().skip(self.warm_up).copied().map(f64::from).sum();
        Score { instance_hours: self.demand.grid.hours(paid), ..self.score_without_gaps(sizes) }
    }

    /// The hours after the warm-up that have no reading.
    pub fn hours_of_gaps(&self) -> f64 {
        let slots = self.demand.values.iter().skip(self.warm_up);
        self.demand.grid.hours(slots.filter(|demand| demand.is_none()).count() as f64)
    }

    /// As [`Self::score`], for a comparison with sizes that are not known in the gaps.
    pub fn score_without_gaps(&self, sizes: &Sizes) -> Score {
        let per_day = self.demand.grid.slots_per_day();
        let (mut demand, mut unserved, mut paid, mut short) = (0.0, 0.0, 0.0, 0.0);
        let (mut days, mut last_day) = (0.0, None);
        for (at, reading) in self.scored() {
            let lack = self.lack(reading, sizes.serving[at]);
            (demand, unserved) = (demand + reading, unserved + lack);
            paid += f64::from(sizes.ordered[at]);
            short += f64::from(lack > 0.0);
            let day = Some((at - self.warm_up) / per_day);
            days += f64::from(std::mem::replace(&mut last_day, day) != day);
        }
        let changes = sizes.ordered.windows(2).skip(self.warm_up).filter(|pair| pair[0] != pair[1]);
        let spent = self.settings.average_capacity(paid) + self.settings.penalty * unserved;
        Score {
            instance_hours: self.demand.grid.hours(paid),
            served: share_served(demand, unserved),
            hours_short: self.demand.grid.hours(short),
            changes_per_day: changes.count() as f64 / f64::max(days, 1.0),
            cost: (demand > 0.0).then(|| spent / demand),
        }
    }
}

fn share_served(demand: f64, unserved: f64) -> f64 {
    if demand > 0.0 { 1.0 - unserved / demand } else { 1.0 }
}

/// A share in percent, rounded down, so that only the whole is ever 100%.
pub fn percent(share: f64) -> String {
    let thousandths = (share * 1e5 + 1e-9).floor();
    if share >= 1.0 { "100%".to_owned() } else { format!("{:.3}%", thousandths / 1e3) }
}
