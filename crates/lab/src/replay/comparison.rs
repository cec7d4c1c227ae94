//! The result of a replay: Tideline beside the baselines.

use jiff::Timestamp;
use serde::Serialize;
use tideline_core::watch::Notification;
use tideline_core::{Amount, Chain, stats};

use super::{Baseline, Blame, Chosen, LateReplay, Replay, Score, ServedDay, Sizes, percent};

/// With less history than this, the weekly rhythm is not learned before most of it is scored.
pub(crate) const ENOUGH_DAYS: f64 = 14.0;
/// The name of the row for what really ran.
pub(super) const ACTUAL: &str = "actual";
/// No service runs more instances than this, or leaves so many idle for each that works.
const ABSURD_FLEET: f64 = 20_000.0;
const ABSURD_IDLING: f64 = 1000.0;

/// How a history went under Tideline and under each baseline. Its JSON is an interface.
#[derive(Serialize)]
pub struct Comparison {
    /// The demand's name.
    pub column: String,
    /// When the history begins.
    pub start: Timestamp,
    /// When the warm-up ends.
    pub scored_from: Timestamp,
    /// When the history ends.
    pub end: Timestamp,
    /// The scored hours that have no reading. They count in the instance-hours, and not in the cost.
    pub hours_without_readings: f64,
    /// The service's settings.
    pub settings: Chosen,
    /// Tideline's first, then the baselines', and last what really ran, if that is known.
    pub results: Vec<Outcome>,
    /// The share that Tideline served on each scored day.
    pub days: Vec<ServedDay>,
    /// Why it left demand unserved, the weightiest cause first.
    pub causes: Vec<Blame>,
    /// Empty unless the service is a chain.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tiers: Vec<TierOutcome>,
    /// The incidents that Tideline noticed.
    pub notifications: Vec<Notification>,
    /// Why the figures show no saving, whatever they are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub doubt: Option<String>,
}

/// How one way of scaling fared.
#[derive(Serialize)]
pub struct Outcome {
    /// The way.
    pub name: &'static str,
    /// Its settings, in words.
    pub settings: String,
    /// Whether it kept within the budget of changes, on average.
    pub within_budget: bool,
    /// What it cost and served.
    #[serde(flatten)]
    pub score: Score,
}

/// How one tier of a chain fared.
#[derive(Serialize)]
pub struct TierOutcome {
    /// The tier's name.
    pub name: String,
    /// Its smallest size after the warm-up.
    pub smallest: u32,
    /// Its largest.
    pub largest: u32,
    /// What it cost and served.
    #[serde(flatten)]
    pub score: Score,
}

impl Comparison {
    /// Adds how the tiers of `chain`, which have these names, fared when the whole had `sizes`.
    pub fn add_tiers(
        &mut self,
        names: impl Iterator<Item = String>,
        chain: &Chain,
        replay: &Replay<'_>,
        sizes: &Sizes,
    ) {
        for (name, (sizes, score)) in names.zip(replay.tiers(chain, sizes)) {
            let scored = || sizes.ordered.iter().skip(replay.warm_up).copied();
            let (smallest, largest) = (scored().min().unwrap_or(0), scored().max().unwrap_or(0));
            self.tiers.push(TierOutcome { name, smallest, largest, score });
        }
    }

    /// Scores `ours` and the baselines' sizes on the replay's history.
    pub fn new(
        column: &str,
        late: &LateReplay<'_>,
        ours: &Sizes,
        baselines: &[(Baseline, Sizes)],
    ) -> Self {
        let replay = &late.replay;
        let outcome = |name, settings, sizes| {
            let score = replay.score(sizes);
            Outcome { name, settings, within_budget: replay.within_budget(&score), score }
        };
        let mut results =
            vec![outcome("tideline", format!("policy {}", replay.settings.policy), ours)];
        results.extend(
            baselines.iter().map(|(rule, sizes)| outcome(rule.name(), rule.to_string(), sizes)),
        );
        let (grid, first) = (replay.demand.grid, replay.demand.first);
        Self {
            column: column.to_owned(),
            start: grid.start_of(first),
            scored_from: grid.start_of(first + replay.warm_up),
            end: grid.start_of(replay.demand.end()),
            hours_without_readings: replay.hours_of_gaps(),
            settings: Chosen::of(late),
            doubt: doubt(replay, ours),
            results,
            days: replay.days(ours),
            causes: Vec::new(),
            tiers: Vec::new(),
            notifications: Vec::new(),
        }
    }

    /// Adds a row for the `sizes` that really ran, which came from `column`.
    pub fn add_actual(&mut self, column: &str, replay: &Replay<'_>, sizes: &Sizes) {
        let (score, settings) = (replay.score(sizes), format!("as in the column {column:?}"));
        self.results.push(Outcome {
            name: ACTUAL,
            settings,
            within_budget: replay.within_budget(&score),
            score,
        });
    }

    /// The days from `time` to the end of the history.
    pub fn days_since(&self, time: Timestamp) -> f64 {
        self.end.duration_since(time).as_secs_f64() / 86_400.0
    }

    /// Whether the history is too short for a fair result.
    pub fn is_short(&self) -> bool {
        self.days_since(self.start) < ENOUGH_DAYS
    }
}

/// A replay whose demand and capacity are plainly in different units proves nothing.
fn doubt(replay: &Replay<'_>, ours: &Sizes) -> Option<String> {
    let (settings, score) = (replay.settings, replay.score(ours));
    let needed = settings.instances_for(replay.demand.readings().fold(0.0, f64::max));
    let usual = settings.instances_for(stats::mean(replay.demand.readings())?);
    let finding = if score.served < 0.5 || usual > ABSURD_FLEET {
        format!(
            "the demand needs {} instances on average, and {} of it was served with up to {}",
            Amount(usual),
            percent(score.served),
            settings.max_size
        )
    } else if needed > 0.0 && needed * ABSURD_IDLING < 1.0 {
        "even the peak needs under a thousandth of one instance".to_owned()
    } else {
        return None;
    };
    Some(format!(
        "This replay shows no saving: {finding}.\nCheck --max, and that the demand and --capacity-per-instance are in the same unit. Gnocchi's cpu is in nanoseconds, of which 1e9 a second are a core."
    ))
}
