//! What is normal for one metric: its level, and its departure from the daily pattern.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::TimeScales;
use super::extremes::Range;
use super::mean::Mean;
use super::profile::Profile;
use super::seen::Seen;
use super::views::{SmoothedReading, Views};
use crate::time::{Grid, LocalSlot};

/// The beats before a reading is learned, so that a gradual change cannot hide behind itself.
const DELAY: usize = 12;
/// The daily pattern is used where it leaves less than this share of the spread.
const PATTERN_LEAVES: f64 = 0.7;
/// Departures from the pattern never count as narrower than this share of the metric's range.
const FINEST_PATTERN: f64 = 0.1;
/// Means take a reading as if it were at most this many ranges outside the range.
const WILDEST: f64 = 10.0;
/// Of an unbroken run of readings this many times the largest known, only the first is learned,
const ABSURD: f64 = 100.0;
/// until the run has lasted for so many days.
const LONGEST_ABSURD_DAYS: usize = 7;
/// The readings that must be learned before anything is judged.
const FEWEST: usize = 24;

/// What a tracker makes of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Verdict {
    pub(super) expected: f64,
    /// Its distance from all that was seen. Above one is unusual.
    pub(super) novelty: f64,
    /// Its distance from what was expected, in standard deviations.
    pub(super) deviations: f64,
}

/// A reading that waits to be learned.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct PendingReading {
    local: LocalSlot,
    value: f64,
    tamed: f64,
    level: SmoothedReading,
    departure: Option<SmoothedReading>,
}

/// Absurd readings in a row. Each would otherwise widen the range further than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct AbsurdRun {
    /// The size that they are above.
    above: f64,
    readings_left: usize,
    /// That of the first, which holds for them all.
    verdict: Verdict,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Tracker {
    scales: TimeScales,
    mean: Mean,
    seen: Seen,
    level: Views,
    profile: Profile,
    departure: Views,
    waiting: VecDeque<PendingReading>,
    absurd: Option<AbsurdRun>,
}

impl Tracker {
    pub(super) fn new(grid: Grid) -> Self {
        let scales = TimeScales::of(grid);
        Self {
            scales,
            mean: Mean::default(),
            seen: Seen::default(),
            level: Views::new(scales),
            profile: Profile::new(grid),
            departure: Views::new(scales),
            waiting: VecDeque::new(),
            absurd: None,
        }
    }

    pub(super) fn observe(&mut self, local: LocalSlot, value: f64) -> Verdict {
        self.absurd.take_if(|run| value.abs() <= run.above);
        if let Some(run) = &mut self.absurd {
            run.readings_left = run.readings_left.saturating_sub(1);
            return if run.readings_left > 0 { run.verdict } else { self.take(local, value) };
        }
        let Range { low, high } = self.level.extremes().range();
        let above = ABSURD * high.max(-low);
        let verdict = self.take(local, value);
        if value.abs() > above && above > 0.0 && verdict.novelty > 1.0 {
            let readings_left = LONGEST_ABSURD_DAYS * self.scales.first_day;
            self.absurd = Some(AbsurdRun { above, readings_left, verdict });
        }
        verdict
    }

    fn take(&mut self, local: LocalSlot, value: f64) -> Verdict {
        let (tamed, usual) = (self.tame(value), self.profile.expected(local));
        let level =
            self.level.follow(tamed, if self.mean.count > 0 { self.mean.value } else { value });
        let departure = usual.map(|usual| self.departure.follow(tamed - usual, 0.0));
        let pending = PendingReading { local, value, tamed, level, departure };
        let verdict = self.judge(pending, usual);
        // The first of short slots do not wait, so that a new service is watched within minutes.
        let hurried = self.scales.beat > 1 && self.level.learned() < FEWEST;
        if (hurried || self.waiting.len() >= DELAY * self.scales.beat)
            && let Some(oldest) = self.waiting.pop_front()
        {
            self.learn(oldest);
        }
        self.waiting.push_back(pending);
        verdict
    }

    pub(super) fn forget_latest(&mut self) {
        self.waiting.clear();
    }

    fn judge(&self, pending: PendingReading, usual: Option<f64>) -> Verdict {
        // A flat metric has no width, and any change beyond rounding is unusual.
        let rounding = (1e-9 * self.mean.value.abs()).max(1e-100);
        let width = self.level.extremes().width().max(rounding);
        let gap = self.seen.distance(pending.value).unwrap_or_default();
        let Some(spread) = self.level.spread() else {
            // The first morning is new and yet ordinary, so on the first day only a leap counts.
            let leap = self.waiting.back().map_or(gap, |last| (pending.value - last.value).abs());
            let novelty = if self.level.learned() < FEWEST { 0.0 } else { gap.min(leap) / width };
            return Verdict { expected: self.mean.value, novelty, deviations: 0.0 };
        };
        let novelty =
            self.level.novelty(pending.level, rounding).max(gap / (self.level.margin() * width));
        let has_pattern =
            self.departure.spread().is_some_and(|left| left < PATTERN_LEAVES * spread);
        match usual.zip(pending.departure).filter(|_| has_pattern) {
            Some((expected, departure)) => Verdict {
                expected,
                novelty: novelty.max(self.departure.novelty(departure, FINEST_PATTERN * width)),
                deviations: self.departure.deviations(departure, rounding),
            },
            None => {
                let deviations = self.level.deviations(pending.level, rounding);
                Verdict { expected: self.mean.value, novelty, deviations }
            }
        }
    }

    fn learn(&mut self, pending: PendingReading) {
        self.seen.learn(pending.value, self.level.learned() / self.scales.day);
        self.mean.add(pending.tamed, self.scales.first_day);
        self.level.learn(pending.level);
        if self.profile.learn(pending.local, pending.tamed) {
            // Those departures would otherwise pass for usual for weeks.
            self.departure = Views::new(self.scales);
            self.waiting.iter_mut().for_each(|pending| pending.departure = None);
        } else if let Some(departure) = pending.departure {
            self.departure.learn(departure);
        }
    }

    /// One absurd reading would otherwise stay in the means for days.
    fn tame(&self, value: f64) -> f64 {
        let range = self.level.extremes().range();
        let reach = WILDEST * range.width();
        let has_scale = self.level.learned() >= FEWEST && reach > 0.0;
        if has_scale { value.min(range.high + reach).max(range.low - reach) } else { value }
    }
}
