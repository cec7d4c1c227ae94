//! A stretch of one day on which the demand was far above the ordinary.

use std::ops::Range;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::day::{known_mean, known_median};
use super::ordinary::OrdinaryDay;
use super::{Bins, Day, DayLevels};

/// A level is far above another from this share on, which is a fifth more demand,
pub(super) const FAR: f32 = 0.1;
/// if that is also so many times the noise.
const NOISES: f32 = 2.0;
/// All its bins together must pass that mark by so many times the noise.
const LEAST_GAIN: f32 = 3.0;
const MOST_IN_A_DAY: usize = 2;
/// Two surges are alike if they share this much of their time, and neither is so many times higher.
const SHARED_TIME: f32 = 0.5;
const HEIGHT_RATIO: f32 = 3.0;

/// The clock that a surge keeps its time by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Timekeeping {
    Local,
    Utc,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Surge {
    /// The number of its first bin, on the local clock.
    pub(super) start: i64,
    /// By how many bins that clock was ahead of UTC.
    offset: i64,
    /// The root of the extra demand in each bin.
    pub(super) extra: DayLevels,
    /// The mean of that demand, and of the ordinary demand beneath it.
    pub(super) height: f32,
    pub(super) beneath: f32,
}

impl Surge {
    /// The largest surges of a day.
    pub(super) fn all(day: &Day, ordinary: &OrdinaryDay, bins: Bins, zone: &TimeZone) -> Vec<Self> {
        let usual: Vec<f32> = ordinary.demand.iter().map(|demand| demand.sqrt()).collect();
        let above: Vec<f32> =
            day.levels.all().zip(&usual).map(|(own, usual)| own - usual).collect();
        let noise = known_median(above.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
        let (noise, quiet) = (noise.unwrap_or(0.0), ordinary.mean.sqrt() / 2.0);
        let gain = |(above, usual): (&f32, &f32)| {
            let mark = (FAR * usual.max(quiet)).max(NOISES * noise);
            // A gap does not end a surge, and is no reason to extend one.
            if above.is_nan() { -FAR * mark } else { above - mark }
        };
        let mut gains: Vec<f32> = above.iter().zip(&usual).map(gain).collect();
        let demand = day.demand();
        let next = || {
            let (span, _) = best_span(&gains).filter(|&(_, gain)| gain > LEAST_GAIN * noise)?;
            gains[span.clone()].fill(f32::NEG_INFINITY);
            let extra =
                span.clone().map(|bin| (demand[bin] - ordinary.demand[bin]).clamp(0.0, 1e30));
            let start = bins.midnight(day.number()) + span.start as i64;
            Some(Self {
                start,
                offset: bins.offset_at_local(zone, start),
                extra: DayLevels::new(&Vec::from_iter(extra.clone().map(f32::sqrt))),
                height: known_mean(extra)?,
                beneath: known_mean(ordinary.demand[span].iter().copied())?,
            })
        };
        std::iter::from_fn(next).take(MOST_IN_A_DAY).collect()
    }

    pub(super) fn start_by(&self, clock: Timekeeping) -> i64 {
        self.start - if clock == Timekeeping::Utc { self.offset } else { 0 }
    }

    pub(super) fn end(&self) -> i64 {
        self.start + self.extra.len() as i64
    }

    /// All of its extra demand.
    pub(super) fn volume(&self) -> f32 {
        self.height * self.extra.len() as f32
    }

    /// Takes in `next`, if that is the part of this surge that came after midnight.
    pub(super) fn continue_with(&mut self, next: &Self, bins: Bins) -> bool {
        let (own, all) = (self.extra.len(), self.extra.len() + next.extra.len());
        let continues =
            self.end() == next.start && bins.split(next.start).1 == 0 && all <= bins.count;
        if continues {
            let mean = |ours: f32, theirs: f32| theirs + (ours - theirs) * own as f32 / all as f32;
            self.height = mean(self.height, next.height);
            self.beneath = mean(self.beneath, next.beneath);
            self.extra = DayLevels::new(&Vec::from_iter(self.extra.all().chain(next.extra.all())));
        }
        continues
    }

    /// Whether the two have about the same time of day, and the same height or the same multiple
    /// of the ordinary demand.
    pub(super) fn is_like(&self, other: &Self, clock: Timekeeping, bins: Bins) -> bool {
        let [ours, theirs] = [self, other].map(|surge| {
            let (_, start) = bins.split(surge.start_by(clock));
            start..start + surge.extra.len()
        });
        let shared = ours.end.min(theirs.end).saturating_sub(ours.start.max(theirs.start));
        let either = ours.len() + theirs.len() - shared;
        let is_near = |a: f32, b: f32| a.max(b) <= HEIGHT_RATIO * a.min(b);
        let is_same_share = is_near(self.height / self.beneath, other.height / other.beneath)
            && self.beneath * other.beneath > 0.0;
        shared as f32 >= SHARED_TIME * either as f32
            && (is_near(self.height, other.height) || is_same_share)
    }
}

/// The neighbouring bins with the largest sum, if that is above zero.
fn best_span(gains: &[f32]) -> Option<(Range<usize>, f32)> {
    let (mut best, mut start, mut sum) = (None, 0, 0.0);
    for (bin, gain) in gains.iter().enumerate() {
        if sum <= 0.0 {
            (start, sum) = (bin, 0.0);
        }
        sum += gain;
        if sum > best.as_ref().map_or(0.0, |&(_, most)| most) {
            best = Some((start..bin + 1, sum));
        }
    }
    best
}
