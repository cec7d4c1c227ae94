//! Cycles and large deviations, found in the digital print of a metric (Benmakrelouf, 3.7).

use std::collections::VecDeque;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::stats;
use crate::time::{Grid, Slot};

/// Shorter slots are averaged into points of this length.
const POINT: Duration = Duration::from_mins(5);
/// Three days and a half of such points, which is enough to see a nightly job three times.
const POINTS: usize = 1008;
/// The points in the moving average. It turns a jump into this many equal steps.
const SMOOTHING: usize = 3;
/// The share by which two intervals may differ and still be one period.
const JITTER: f64 = 0.1;

/// The recent history of one metric, which is looked at only when an incident begins.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Rhythm {
    slots_per_point: usize,
    points: VecDeque<f32>,
    /// The number of the newest point, and the readings in it.
    newest: (i64, u32),
}

impl Rhythm {
    pub(super) fn new(grid: Grid) -> Self {
        Self { slots_per_point: grid.slots_in(POINT), points: VecDeque::new(), newest: (0, 0) }
    }

    pub(super) fn push(&mut self, slot: Slot, value: f64) {
        let (number, value) = (slot.0.div_euclid(self.slots_per_point as i64), value as f32);
        match self.points.back_mut() {
            Some(point) if number <= self.newest.0 => {
                self.newest.1 = self.newest.1.saturating_add(1);
                *point += (value - *point) / self.newest.1 as f32;
            }
            last => {
                // A gap repeats the last point, so that intervals keep their length.
                let gap = number.abs_diff(self.newest.0).saturating_sub(1).min(POINTS as u64);
                let filler = last.map(|&mut point| std::iter::repeat_n(point, gap as usize));
                for point in filler.into_iter().flatten().chain([value]) {
                    if self.points.len() == POINTS {
                        self.points.pop_front();
                    }
                    self.points.push_back(point);
                }
                self.newest = (number, 1);
            }
        }
    }

    /// Whether the newest step of the print is a large deviation.
    pub(super) fn has_jumped(&self) -> bool {
        let Some((_, steps)) = self.print() else { return false };
        let weight = stats::deviation(&steps).unwrap_or_default().round() + 1.0;
        steps.last().is_some_and(|step| step.abs() > weight)
    }

    /// The period in slots, if a rise by `height` now follows two like cycles at even intervals.
    pub(super) fn period(&self, height: f64) -> Option<usize> {
        let (unit, steps) = self.print()?;
        let starts = cycle_starts(&steps, (height / unit / 2.0).max(1.0));
        let &[.., earlier, later] = &starts[..] else { return None };
        let (period, since) = (later - earlier, steps.len() - 1 - later);
        // Two points allow for jobs that start in the middle of one.
        let even = period.abs_diff(since) as f64 <= (JITTER * period as f64).max(2.0);
        even.then_some(period * self.slots_per_point)
    }

    /// The unit of the print, and the print's step at each point.
    ///
    /// The print is the moving average without the bits that lie below the noise. The paper also
    /// drops the bits above the largest step, which changes no step.
    fn print(&self) -> Option<(f64, Vec<f64>)> {
        let points: Vec<f64> = self.points.iter().copied().map(f64::from).collect();
        let (means, noise): (Vec<f64>, Vec<f64>) = (points.windows(SMOOTHING))
            .map(|window| {
                let mean = window.iter().sum::<f64>() / SMOOTHING as f64;
                (mean, (window[SMOOTHING - 1] - mean).abs())
            })
            .unzip();
        let unit = stats::deviation(&noise).filter(|&noise| noise > 0.0)?.log2().floor().exp2();
        let steps = means.windows(2).map(|m| (m[1] / unit).floor() - (m[0] / unit).floor());
        Some((unit, steps.collect()))
    }
}

/// Where each sharp rise by `least` or more begins that such a fall follows.
fn cycle_starts(steps: &[f64], least: f64) -> Vec<usize> {
    let (mut starts, mut rise) = (Vec::new(), None);
    for at in 0..steps.len() {
        let first = at.saturating_sub(SMOOTHING - 1);
        let change: f64 = steps[first..=at].iter().sum();
        if change >= least {
            rise = rise.or(Some(at - usize::from(at > 0 && steps[at - 1] > 0.0)));
        } else if change <= -least {
            starts.extend(rise.take());
        }
    }
    starts
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A ripple with a job of five slots at each of `starts`, up to the first slot of the last.
    fn with_jobs(starts: &[i64], missing: std::ops::Range<i64>) -> Rhythm {
        let mut rhythm = Rhythm::new(Grid::new(POINT).unwrap());
        for slot in (0..=starts[starts.len() - 1]).filter(|slot| !missing.contains(slot)) {
            let busy = starts.iter().any(|&start| (start..start + 5).contains(&slot));
            rhythm.push(Slot(slot), (slot * 7 % 5) as f64 + if busy { 50.0 } else { 0.0 });
        }
        rhythm
    }

    #[test]
    fn the_third_job_at_an_even_interval_is_periodic() {
        assert_eq!(with_jobs(&[100, 172, 244], 0..0).period(50.0), Some(72));
        assert_eq!(with_jobs(&[100, 172, 244], 120..160).period(50.0), Some(72));
    }

    #[test]
    fn too_few_uneven_or_smaller_jobs_are_not() {
        assert_eq!(with_jobs(&[100, 172], 0..0).period(50.0), None);
        assert_eq!(with_jobs(&[100, 172, 270], 0..0).period(50.0), None);
        assert_eq!(with_jobs(&[100, 172, 244], 0..0).period(200.0), None);
    }

    #[test]
    fn a_jump_is_a_large_deviation_and_the_plateau_after_it_is_not() {
        let mut rhythm = with_jobs(&[100], 0..0);
        assert!(rhythm.has_jumped());
        (101..105).for_each(|slot| rhythm.push(Slot(slot), 50.0));
        assert!(!rhythm.has_jumped());
    }
}
