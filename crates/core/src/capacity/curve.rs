//! The usual quality at each load: medians of narrow bins, made to rise with the load.

use serde::{Deserialize, Serialize};

use crate::stats;

/// A bin has at least so many samples, and all that lie within this factor of its highest load.
const FEWEST_IN_BIN: usize = 3;
const BIN_WIDTH: f32 = 1.02;
/// Loads that lie this many times above all the usual ones are taken for faulty readings.
const ABSURD_GAP: f32 = 2.0;
/// No bin counts as worse than this, so that an incident cannot lift the bins beside it far.
pub(super) const WORST: f32 = 2.0;
/// A quality below this says little about its own noise, as with a count of rare errors.
const NEGLIGIBLE: f32 = 0.05;
/// About this share of the samples decide where the limit lies, which gives its standard error.
const NEAR_LIMIT: f32 = 0.04;
/// Below the limit, the median quality must be three standard errors better than this.
const CLEARLY_MET: f32 = 0.95;
/// A few samples understate their noise, so that test takes it to be at least this.
const LEAST_NOISE: f32 = 0.1;
/// The median distance from the middle of a normal distribution, in deviations.
const MEDIAN_DEVIATION: f32 = 0.6745;

/// One slot. Its quality is a share of the objective's limit, so up to 1 meets the objective.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Sample {
    pub(super) load: f32,
    pub(super) quality: f32,
}

impl Sample {
    pub(super) fn is_met(self) -> bool {
        self.quality <= 1.0
    }

    /// The median load and the median quality.
    pub(super) fn median<'a>(samples: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        let (mut loads, mut qualities): (Vec<_>, Vec<_>) =
            samples.into_iter().map(|one| (f64::from(one.load), f64::from(one.quality))).unzip();
        let (load, quality) = (stats::median(&mut loads)?, stats::median(&mut qualities)?);
        Some(Self { load: load as f32, quality: quality as f32 })
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Curve {
    /// In rising order of both load and quality.
    pub(super) points: Vec<Sample>,
    /// The deviation of a quality's logarithm from the usual one.
    pub(super) noise: f32,
    /// The quality that counts as the limit. It is lower if the samples are few and noisy, and no
    /// quality reaches it unless the objective is clearly met at lower loads.
    pub(super) highest_met: f32,
}

impl Curve {
    pub(super) fn fit(mut samples: Vec<Sample>) -> Self {
        samples.sort_unstable_by(|a, b| a.load.total_cmp(&b.load));
        let is_apart = |&at: &usize| samples[at].load > ABSURD_GAP * samples[at - 1].load;
        samples.truncate(
            (samples.len() / 2 + 1..samples.len()).find(is_apart).unwrap_or(samples.len()),
        );

        // The highest loads matter most, so the bins are cut from there.
        let (mut rest, mut bins, mut distances) = (&samples[..], Vec::new(), Vec::new());
        while let Some(latest_start) = rest.len().checked_sub(FEWEST_IN_BIN) {
            let lowest = rest[rest.len() - 1].load / BIN_WIDTH;
            let bin;
            (rest, bin) =
                rest.split_at(rest.partition_point(|one| one.load < lowest).min(latest_start));
            let Some(middle) = Sample::median(bin) else { break };
            if (NEGLIGIBLE..=1.0).contains(&middle.quality) {
                distances.extend(
                    bin.iter().map(|one| f64::from(one.quality / middle.quality).ln().abs()),
                );
            }
            bins.push((Sample { quality: middle.quality.min(WORST), ..middle }, bin.len() as f32));
        }
        bins.reverse();
        let noise = stats::median(&mut distances).unwrap_or(0.0) as f32 / MEDIAN_DEVIATION;
        let noise = noise.min(1.0);
        let error = noise / (NEAR_LIMIT * samples.len() as f32).sqrt().max(2.0);
        let mut curve = Self { points: rising(&bins), noise, highest_met: (-error).exp() };
        // Where noise decides at every load, a limit would be found by chance, ever lower.
        let limit = curve.limit().unwrap_or(f32::INFINITY);
        let below = &samples[..samples.partition_point(|one| one.load <= limit)];
        let clear =
            CLEARLY_MET * (-3.0 * noise.max(LEAST_NOISE) / (below.len() as f32).sqrt()).exp();
        if Sample::median(below).is_none_or(|usual| usual.quality > clear) {
            curve.highest_met = f32::MIN;
        }
        curve
    }

    /// The highest load at which the objective is usually met.
    pub(super) fn last_met(&self) -> Option<Sample> {
        self.points.iter().copied().take_while(|point| point.quality <= self.highest_met).last()
    }

    /// The load at which the usual quality reaches the limit, if it was seen on both sides of it.
    pub(super) fn limit(&self) -> Option<f32> {
        let (met, broken) =
            (self.last_met()?, self.points.iter().find(|point| point.quality > self.highest_met)?);
        let share = (self.highest_met - met.quality) / (broken.quality - met.quality);
        Some(met.load + share * (broken.load - met.load))
    }

    /// The usual quality at the nearest load that is no lower. `None` above all that were seen.
    pub(super) fn usual(&self, load: f32) -> Option<f32> {
        self.points.iter().find(|point| point.load >= load).map(|point| point.quality)
    }
}

/// Isotonic regression of weighted points, by pooling adjacent violators.
fn rising(points: &[(Sample, f32)]) -> Vec<Sample> {
    // Each pool has its mean, its weight and its number of points.
    let mut pools = Vec::<(f32, f32, usize)>::new();
    for &(point, weight) in points {
        let mut pool = (point.quality, weight, 1);
        while let Some(before) = pools.pop_if(|before| before.0 > pool.0) {
            let weight = before.1 + pool.1;
            pool = ((before.0 * before.1 + pool.0 * pool.1) / weight, weight, before.2 + pool.2);
        }
        pools.push(pool);
    }
    let qualities = pools.iter().flat_map(|&(mean, _, count)| std::iter::repeat_n(mean, count));
    points.iter().zip(qualities).map(|(&(point, _), quality)| Sample { quality, ..point }).collect()
}
