//! The settings of each baseline that would have been best.

use std::time::Duration;

use super::{Baseline, LateReplay, Replay, Score, Sizes};

/// The utilisations tried as a threshold or a target, in percent.
const UTILISATIONS: [u32; 9] = [20, 30, 40, 50, 60, 70, 80, 85, 90];
/// An alarm's low threshold, in percent of its high one. A flat load needs a narrow band.
const LOW_SHARES: [u32; 4] = [50, 70, 80, 90];
const STEPS: [u32; 3] = [1, 2, 4];
/// Kubernetes' usual tolerance, in percent, and wider ones that save changes.
const TOLERANCES: [u32; 3] = [10, 20, 30];
const WINDOW_MINUTES: [u64; 5] = [5, 30, 60, 120, 240];

/// A rule with all its settings but the utilisation.
type Shape = Box<dyn Fn(u32) -> Baseline>;

/// Those of alarms, and those of Kubernetes.
fn shapes() -> [Vec<Shape>; 2] {
    let alarms = |share: u32| {
        STEPS.map(|step| -> Shape {
            Box::new(move |high| Baseline::Alarms { high, low: high * share / 100, step })
        })
    };
    let kubernetes = |window| {
        TOLERANCES.map(|tolerance| -> Shape {
            Box::new(move |target| Baseline::Kubernetes { target, tolerance, window })
        })
    };
    let windows = WINDOW_MINUTES.into_iter().map(Duration::from_mins);
    [LOW_SHARES.into_iter().flat_map(alarms).collect(), windows.flat_map(kubernetes).collect()]
}

/// The least number from `low` to `high` that `is_enough`, or else `high`.
fn least(mut low: u32, mut high: u32, is_enough: impl Fn(u32) -> bool) -> u32 {
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if is_enough(middle) { (low, middle) } else { (middle + 1, high) };
    }
    low
}

impl LateReplay<'_> {
    /// Each baseline with the settings that cost least in hindsight, among those that keep within
    /// the budget of changes if any do.
    pub fn baselines(&self) -> Vec<(Baseline, Sizes)> {
        let tried =
            |shapes: Vec<Shape>| shapes.iter().flat_map(|shape| UTILISATIONS.map(shape)).collect();
        let choices = [self.fixed_sizes()].into_iter().chain(shapes().map(tried));
        self.best(choices, |score| (false, score.cost.unwrap_or(score.instance_hours)))
    }

    /// Each baseline with the settings that take the fewest instance-hours to serve this share of
    /// the demand, within the budget if they can. One that cannot serve it comes as near as it can.
    pub fn baselines_serving(&self, share: f64) -> Vec<(Baseline, Sizes)> {
        let (settings, minimums) = (self.replay.settings, self.minimums());
        let serves =
            |baseline| self.replay.score(&self.run_baseline(baseline, &minimums)).served >= share;
        let fixed = |size| Baseline::Fixed(settings.bounded(size));
        let fixed = fixed(least(settings.min_size, settings.max_size, |size| serves(fixed(size))));
        let busiest = |shape: &Shape| shape(100 - least(0, 99, |idle| serves(shape(100 - idle))));
        let tried = |shapes: Vec<Shape>| shapes.iter().map(busiest).collect();
        let choices = [vec![fixed]].into_iter().chain(shapes().map(tried));
        self.best(choices, |score| {
            if score.served >= share {
                (false, score.instance_hours)
            } else {
                (true, -score.served)
            }
        })
    }

    /// One more instance pays for itself while it would be needed more than 1 / penalty of the time.
    fn fixed_sizes(&self) -> Vec<Baseline> {
        let Replay { settings, .. } = self.replay;
        let mut scored: Vec<f64> = self.replay.scored().map(|(_, demand)| demand).collect();
        let demand = tideline_core::stats::quantile(&mut scored, 1.0 - 1.0 / settings.penalty);
        let size = settings.bounded(settings.size_for(demand.unwrap_or(0.0)));
        [settings.size_below(size), size, settings.size_above(size)].map(Baseline::Fixed).into()
    }

    /// The best of each list. `judge` says whether a score fails, and what it costs.
    fn best(
        &self,
        lists: impl Iterator<Item = Vec<Baseline>>,
        judge: impl Fn(&Score) -> (bool, f64),
    ) -> Vec<(Baseline, Sizes)> {
        let minimums = self.minimums();
        let ranked = |baseline| {
            let sizes = self.run_baseline(baseline, &minimums);
            let score = self.replay.score(&sizes);
            let (fails, cost) = judge(&score);
            ((fails, !self.replay.within_budget(&score)), cost, baseline, sizes)
        };
        let best = |list: Vec<Baseline>| {
            list.into_iter().map(ranked).min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
        };
        lists.filter_map(best).map(|(.., baseline, sizes)| (baseline, sizes)).collect()
    }
}
