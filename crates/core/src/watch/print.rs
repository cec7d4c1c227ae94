//! The digital print of a metric, its cycles and its large deviations (Benmakrelouf, 3.7).

use crate::stats;

/// A cycle must be this many times the print's median change, or it could be noise.
const ABOVE_NOISE: f64 = 6.0;
/// The share by which two intervals may differ and still be one period.
const JITTER: f64 = 0.1;

/// A moving average without the bits that lie below the noise.
///
/// The paper also drops the bits above the largest step, which changes no step.
pub(super) struct Print {
    width: usize,
    unit: f64,
    steps: Vec<f64>,
}

impl Print {
    pub(super) fn of(points: &[f64], width: usize) -> Option<Self> {
        let means: Vec<_> = points
            .windows(width)
            .filter_map(|window| stats::mean(window.iter().copied()))
            .collect();
        let noise: Vec<_> = means
            .iter()
            .zip(points.get(width..)?)
            .map(|(mean, next)| (next - mean).abs())
            .collect();
        let unit = stats::deviation(&noise).filter(|&noise| noise > 0.0)?.log2().floor().exp2();
        let steps = means.windows(2).map(|m| (m[1] / unit).floor() - (m[0] / unit).floor());
        Some(Self { width, unit, steps: steps.collect() })
    }

    /// Whether the newest step is a large deviation: more than the paper's weight.
    pub(super) fn has_jumped(&self) -> bool {
        let weight = stats::deviation(&self.steps).unwrap_or_default().round() + 1.0;
        self.steps.last().is_some_and(|step| step.abs() > weight)
    }

    /// The period in points. A cycle is a rise by half of `height` or more, and then such a fall.
    pub(super) fn period(&self, height: f64) -> Option<usize> {
        // The moving average spreads a jump over as many steps as it is wide.
        let changes: Vec<f64> = self.steps.windows(self.width).map(|s| s.iter().sum()).collect();
        let noise = stats::median(&mut changes.iter().map(|c| c.abs()).collect::<Vec<_>>())?;
        let (height, noise) = (height / self.unit, ABOVE_NOISE * noise.max(0.5));
        let least = (height > noise).then_some(noise.max(height / 2.0))?;

        let (mut cycles, mut rise) = (Vec::new(), None);
        for (at, &change) in changes.iter().enumerate() {
            if change >= least {
                rise = rise.or(Some(at));
            } else if change <= -least {
                cycles.extend(rise.take());
            }
        }
        let &[.., earlier, later] = &cycles[..] else { return None };
        let period = later - earlier;
        let is_due = |now: usize| period.abs_diff(now - later) as f64 <= JITTER * period as f64;
        // The present rise has either shown already, or is about to.
        (rise.is_some_and(is_due) || is_due(changes.len() - 1 + self.width / 2)).then_some(period)
    }
}
