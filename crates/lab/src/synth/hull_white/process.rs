//! One Hull-White model of a day: a random walk that is drawn back to a moving mean.

use rand::Rng;
use rand_distr::{Distribution, StandardNormal};

use crate::synth::spline::{self, Segment};

/// The segments of each spline.
const KNOTS: usize = 24;
/// The stretches of a day that have their own pull, when it varies.
const PULLS: usize = 6;
/// With less pull than this the walk would forget its mean.
const LEAST_PULL: f64 = 0.02;

/// Which of the four models.
#[derive(Clone, Copy)]
pub(in crate::synth) struct Variant {
    /// Whether knots gather where the mean changes, rather than lie evenly.
    pub(in crate::synth) adaptive_knots: bool,
    /// Whether the pull toward the mean (θ) differs over the day.
    pub(in crate::synth) varying_pull: bool,
}

/// Each list has one entry per slot.
pub(super) struct Process {
    mean: Vec<f64>,
    /// The standard deviation about the mean.
    deviation: Vec<f64>,
    /// The share of the distance from the mean that is gone a slot later.
    pull: Vec<f64>,
}

impl Process {
    pub(super) fn fit(day: &[f64], variant: Variant) -> Self {
        // Three slots to a segment at least, or the mean would be the day itself.
        let knots = (day.len() / 3).clamp(1, KNOTS);
        let segments = if variant.adaptive_knots {
            spline::adaptive_segments(day, knots)
        } else {
            spline::even_segments(day.len(), knots)
        };
        let mean = spline::through(&spline::means(day, &segments), &segments);
        let gaps: Vec<_> = day.iter().zip(&mean).map(|(value, mean)| value - mean).collect();
        let squares: Vec<_> = gaps.iter().map(|gap| gap * gap).collect();
        let variances = spline::near(&spline::means(&squares, &segments), &segments);
        let deviation: Vec<_> = variances.iter().map(|variance| variance.max(0.0).sqrt()).collect();

        let stretches =
            spline::adaptive_segments(day, if variant.varying_pull { PULLS } else { 1 });
        let pull_in = |stretch: Segment| {
            vec![likeliest_pull(&gaps[stretch.clone()], &deviation[stretch.clone()]); stretch.len()]
        };
        Self { pull: stretches.into_iter().flat_map(pull_in).collect(), mean, deviation }
    }

    /// A path over `slots`, by the process's exact step from one slot to the next.
    pub(super) fn sample(&self, slots: Segment, rng: &mut impl Rng) -> Vec<f64> {
        let mut shock = || -> f64 { StandardNormal.sample(rng) };
        let mut gap = shock();
        let step = |slot: usize| {
            let kept = 1.0 - self.pull[slot];
            gap = kept * gap + (1.0 - kept * kept).sqrt() * shock();
            self.mean[slot] + self.deviation[slot] * gap
        };
        slots.map(step).collect()
    }
}

/// The maximum of Girsanov's likelihood, which is a regression of each step on the gap before it,
/// weighted by one over the variance.
fn likeliest_pull(gaps: &[f64], deviation: &[f64]) -> f64 {
    let (mut closed, mut total) = (0.0, 0.0);
    for (pair, deviation) in gaps.windows(2).zip(deviation).filter(|(_, d)| d.is_normal()) {
        let (gap, next) = (pair[0] / deviation, pair[1] / deviation);
        closed += gap * (gap - next);
        total += gap * gap;
    }
    if total > 0.0 { (closed / total).clamp(LEAST_PULL, 1.0) } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;
    use tideline_core::stats::mean;

    use super::*;

    #[test]
    fn a_known_process_is_recovered_from_its_own_path() {
        let slots = 20_000;
        let truth = Process {
            mean: (0..slots).map(|slot| 50.0 + slot as f64 / 400.0).collect(),
            deviation: vec![3.0; slots],
            pull: vec![0.3; slots],
        };
        let path = truth.sample(0..slots, &mut ChaCha8Rng::seed_from_u64(1));
        for (adaptive_knots, varying_pull) in [(false, false), (true, true)] {
            let found = Process::fit(&path, Variant { adaptive_knots, varying_pull });
            let misfit = |a: &[f64], b: &[f64]| mean(a.iter().zip(b).map(|(a, b)| (a - b).abs()));
            assert!(misfit(&found.mean, &truth.mean).unwrap() < 0.4);
            assert!(misfit(&found.deviation, &truth.deviation).unwrap() < 0.15);
            assert!(misfit(&found.pull, &truth.pull).unwrap() < 0.03);
        }
    }
}
