//! A reading that has stopped changing, as when an exporter keeps serving its last value.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::time::{Grid, Slot};
use crate::{Amount, Code, Condition, Reading, Series};

/// No reading is stuck sooner than this, since a source may be updated less often than it is read.
const SHORTEST: Duration = Duration::from_mins(30);
/// A metric that never repeats a value is stuck after so many equal readings. Each repeat that it
/// usually has adds twice as many, which chance passes less than once in ten thousand readings.
const FEWEST: f32 = 4.0;
/// How many readings of one magnitude are remembered, and from how many on they are trusted.
const REMEMBERED: f32 = 500.0;
const TRUSTED: f32 = 24.0;
/// A value at which the reading has stood before is a floor or a limit of the service. So many are kept.
const PLATEAUS: usize = 4;
/// A value that the reading has fallen to, below this share of the last few, is a floor too, as when
/// only health checks are left. Such a fall is for `outage` to judge.
const FALLEN: f64 = 0.6;

/// A metric that used to vary, and has had exactly one value for too long.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StuckReading {
    /// That value.
    pub value: f64,
    /// When the metric first had it.
    pub since: Timestamp,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct StuckDetector {
    run: Option<Run>,
    /// Small counts repeat more often than large ones, so each power of two has its own.
    by_magnitude: BTreeMap<i16, RunLength>,
    overall: RunLength,
    plateaus: VecDeque<f64>,
    /// The two runs before `run`.
    earlier: [Option<Run>; 2],
}

/// The latest readings, which are all equal.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Run {
    value: f64,
    since: Slot,
    readings: u32,
    is_floor: bool,
    is_stuck: bool,
}

/// The length of the run that a reading is part of, on average over the readings.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct RunLength {
    mean: f32,
    readings: f32,
}

impl RunLength {
    fn learn(&mut self, length: f32) {
        self.readings = (self.readings + length).min(REMEMBERED);
        self.mean += (length - self.mean) * (length / self.readings).min(1.0);
    }
}

fn magnitude(value: f64) -> i16 {
    value.log2().floor() as i16
}

impl StuckDetector {
    /// Gives the reading back, unless it is stuck. Zero and a ceiling are meant to repeat.
    pub(super) fn filter(
        &mut self,
        grid: Grid,
        slot: Slot,
        reading: Option<Reading>,
    ) -> Option<Reading> {
        let value = match reading? {
            Reading::Exact(value) if value > 0.0 => Some(value),
            _ => None,
        };
        if let Some(ended) = self.run.take_if(|run| Some(run.value) != value) {
            self.learn(ended);
        }
        let Some(value) = value else { return reading };
        let most = self.longest_run(value).max(grid.slots_in(SHORTEST) as f32);
        let is_floor = self.is_floor(value);
        let new = Run { value, since: slot, readings: 0, is_floor, is_stuck: false };
        let run = self.run.get_or_insert(new);
        run.readings = run.readings.saturating_add(1);
        run.is_stuck = !run.is_floor && run.readings as f32 > most;
        reading.filter(|_| !run.is_stuck)
    }

    pub(super) fn stuck(&self, grid: Grid) -> Option<StuckReading> {
        let run = self.run.filter(|run| run.is_stuck)?;
        Some(StuckReading { value: run.value, since: grid.start_of(run.since) })
    }

    /// The floor of idle servers moves whenever their number does.
    fn is_floor(&self, value: f64) -> bool {
        let has_fallen = self.earlier.iter().flatten().any(|run| value < FALLEN * run.value);
        let was_floor = self.earlier[0].is_some_and(|run| run.is_floor && run.readings > 1);
        has_fallen || was_floor || self.plateaus.contains(&value)
    }

    fn longest_run(&self, value: f64) -> f32 {
        let mut lengths =
            self.by_magnitude.get(&magnitude(value)).into_iter().chain([&self.overall]);
        let usual = lengths.find(|length| length.readings >= TRUSTED);
        usual.map_or(f32::INFINITY, |usual| FEWEST + 2.0 * FEWEST * (usual.mean - 1.0))
    }

    fn learn(&mut self, run: Run) {
        self.earlier = [Some(run), self.earlier[0]];
        if run.is_stuck {
            self.plateaus.push_front(run.value);
            self.plateaus.truncate(PLATEAUS);
        } else if !run.is_floor || run.readings as f32 <= self.longest_run(run.value) {
            self.by_magnitude.entry(magnitude(run.value)).or_default().learn(run.readings as f32);
            self.overall.learn(run.readings as f32);
        }
    }
}

impl StuckReading {
    /// Each time that a controller would take the demand to be stuck, with the readings that it would
    /// leave out.
    pub fn all(demand: &Series) -> Vec<(Self, usize)> {
        let (mut detector, mut all) = (StuckDetector::default(), Vec::<(Self, usize)>::new());
        for (slot, value) in demand.iter().filter(|(_, value)| value.is_some()) {
            detector.filter(demand.grid, slot, value.map(Reading::Exact));
            match (detector.stuck(demand.grid), all.last_mut()) {
                (Some(stuck), Some((last, readings))) if stuck == *last => *readings += 1,
                (stuck, _) => all.extend(stuck.map(|stuck| (stuck, 1))),
            }
        }
        all
    }

    pub(super) fn condition(self, metric: &str) -> Condition {
        let (value, since) = (Amount(self.value), self.since);
        let fact = format!(
            "{metric} has been exactly {value} since {since}, although it used to vary, so it is treated as missing and the service does not shrink"
        );
        Condition::new(Code::ReadingStuck, fact)
            .remedy("check the exporter or the agent that reports it")
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use rand_distr::Poisson;

    use super::*;
    use crate::testing::{monday, settings, wobble};

    const DAY: i32 = 288;

    /// The first five-minute slot and the readings left out, for each time in twenty days.
    fn stuck(mut demand: impl FnMut(i32) -> f64) -> Vec<(usize, usize)> {
        let (grid, first) = (settings(300).clock.grid, monday(&settings(300)));
        let values = (0..20 * DAY).map(|slot| Some(demand(slot))).collect();
        let all = StuckReading::all(&Series { grid, first, values }).into_iter();
        all.map(|(stuck, readings)| (grid.slot_at(stuck.since).since(first), readings)).collect()
    }

    #[test]
    fn a_noisy_reading_is_stuck_after_half_an_hour_each_time() {
        let held = |slot| [1000, 1500].into_iter().find(|from| (*from..from + 144).contains(&slot));
        assert_eq!(
            stuck(|slot| 50.0 * wobble(held(slot).unwrap_or(slot))),
            [(1000, 138), (1500, 138)]
        );
    }

    #[test]
    fn small_counts_steps_and_idle_nights_are_not_stuck() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let is_night = |slot: i32| slot % DAY < DAY / 3;
        let mean = |slot| if is_night(slot) { 2.0 } else { 200.0 };
        assert_eq!(stuck(|slot| random.sample(Poisson::new(mean(slot)).unwrap())), []);
        assert_eq!(stuck(mean), []);
        assert_eq!(stuck(|slot| if slot < 5 * DAY { 50.0 * wobble(slot) } else { 2.0 }), []);
        assert_eq!(stuck(|slot| 50.0 * wobble(slot / 12)), []);
        assert_eq!(stuck(|slot| if is_night(slot) { 0.0 } else { wobble(slot) }), []);
    }

    #[test]
    fn a_limit_that_is_reached_every_day_is_doubted_only_once() {
        assert_eq!(
            stuck(|slot| if slot % DAY >= 200 { 100.0 } else { 80.0 * wobble(slot) }).len(),
            1
        );
    }
}
