//! What a sequence of sizes cost, and how well it served.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Replay, Sizes};

/// The outcome over the slots that have a reading, after the warm-up.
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

impl Replay<'_> {
    /// Whether the changes kept within the budget, on average.
    pub fn within_budget(&self, score: &Score) -> bool {
        score.changes_per_day <= f64::from(self.settings.changes_per_day)
    }

    /// Scores the sizes of a replay of this history.
    pub fn score(&self, sizes: &Sizes) -> Score {
        let per_day = self.demand.grid.slots_per_day();
        let (mut demand, mut unserved, mut paid, mut short) = (0.0, 0.0, 0.0, 0.0);
        let (mut days, mut last_day) = (0.0, None);
        for (at, reading) in self.demand.values.iter().enumerate().skip(self.warm_up) {
            let Some(reading) = *reading else { continue };
            demand += reading;
            paid += f64::from(sizes.ordered[at]);
            if self.settings.size_for(reading) > sizes.serving[at] {
                unserved += reading - self.settings.capacity(sizes.serving[at]);
                short += 1.0;
            }
            let day = Some((at - self.warm_up) / per_day);
            days += f64::from(std::mem::replace(&mut last_day, day) != day);
        }
        let changes = sizes.ordered.windows(2).skip(self.warm_up).filter(|pair| pair[0] != pair[1]);
        let hours = self.demand.grid.step().as_secs_f64() / 3600.0;
        let spent = paid * self.settings.capacity_per_instance + self.settings.penalty * unserved;
        Score {
            instance_hours: paid * hours,
            served: if demand > 0.0 { 1.0 - unserved / demand } else { 1.0 },
            hours_short: short * hours,
            changes_per_day: changes.count() as f64 / f64::max(days, 1.0),
            cost: (demand > 0.0).then(|| spent / demand),
        }
    }
}

/// A share in percent, rounded down, so that only the whole is ever 100%.
pub fn percent(share: f64) -> String {
    let thousandths = (share * 1e5 + 1e-9).floor();
    if share >= 1.0 { "100%".to_owned() } else { format!("{:.3}%", thousandths / 1e3) }
}
