//! Keeps wild readings from having a lasting hold on whatever learns from them.
//!
//! When a wild reading arrives, nobody can tell a fault from a surge. So the learner takes it and
//! may act on it, while one checkpoint goes on without. Once readings are ordinary again, the
//! checkpoint takes the learner's place.

use serde::{Deserialize, Serialize};

use crate::time::Grid;

/// A reading is wild at this many times the record.
const WILD: f64 = 3.0;
/// The same during an event, and on the first day, whose record may be that of a night.
const WILD_IF_FORETOLD: f64 = 100.0;
/// Wild readings that go on for so many days are the new normal.
const LONGEST_DAYS: usize = 7;
/// The days over which a record fades, and for which a wild stretch is remembered.
const DAYS_REMEMBERED: usize = 42;
/// Once so many readings of a height were set aside on earlier days, the next are a habit, and are learned.
const HABIT: usize = 3;

/// A learner of one metric, and what it would be without the readings that are in doubt.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct OutlierGuard<T> {
    learner: T,
    /// There is one during a wild stretch, and during the first readings, which may be the wild ones.
    checkpoint: Option<Box<T>>,
    slots_per_day: usize,
    /// The record never counts as lower.
    floor: f64,
    /// The largest size of a reading that was believed lately.
    record: f64,
    /// The slots since the first reading, that one included.
    age: usize,
    open: Option<WildStretch>,
    set_aside: Vec<WildStretch>,
}

/// From a wild reading until one within the record.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct WildStretch {
    /// The age at its start.
    since: usize,
    readings: usize,
    peak: f64,
}

impl<T: Clone> OutlierGuard<T> {
    /// No reading is wild until it is far above `floor`.
    pub(crate) fn new(learner: T, floor: f64, grid: Grid) -> Self {
        Self {
            checkpoint: Some(learner.clone().into()),
            learner,
            slots_per_day: grid.slots_per_day(),
            floor,
            record: 0.0,
            age: 0,
            open: None,
            set_aside: Vec::new(),
        }
    }

    /// The same, around what `wrap` makes of the learner and of the checkpoint.
    pub(crate) fn map<U>(self, wrap: impl Fn(T) -> U) -> OutlierGuard<U> {
        let Self { learner, checkpoint, slots_per_day, floor, record, age, open, set_aside } = self;
        let (learner, checkpoint) = (wrap(learner), checkpoint.map(|copy| wrap(*copy).into()));
        OutlierGuard { learner, checkpoint, slots_per_day, floor, record, age, open, set_aside }
    }

    pub(crate) fn get(&self) -> &T {
        &self.learner
    }

    /// For what need not outlast a wild stretch.
    pub(crate) fn get_mut(&mut self) -> &mut T {
        &mut self.learner
    }

    /// The learner and the checkpoint, for what must.
    pub(crate) fn all(&mut self) -> impl Iterator<Item = &mut T> {
        [&mut self.learner].into_iter().chain(self.checkpoint.as_deref_mut())
    }

    /// Takes in the next slot's reading, for which a rise may have been `foretold`. `learn` shows
    /// the slot to a learner, with its reading or as missing.
    pub(crate) fn observe(
        &mut self,
        reading: Option<f64>,
        foretold: bool,
        mut learn: impl FnMut(&mut T, bool),
    ) {
        let size = reading.filter(|value| value.is_finite()).map(f64::abs);
        self.age += usize::from(size.is_some() || self.age > 0);
        if let Some(size) = size {
            self.review_opening(size);
            self.review_stretch(size);
            self.judge(size, foretold);
        }
        self.checkpoint.take_if(|_| self.open.is_none() && self.age > HABIT);
        self.checkpoint.iter_mut().for_each(|checkpoint| learn(checkpoint, false));
        learn(&mut self.learner, true);
    }

    /// Begins again if the first readings dwarf the one that follows them.
    fn review_opening(&mut self, size: f64) {
        let is_dwarfed = size > 0.0 && self.record > WILD_IF_FORETOLD * size.max(self.floor);
        if let Some(blank) =
            self.checkpoint.as_ref().filter(|_| self.age <= HABIT + 1 && is_dwarfed)
        {
            (self.learner, self.open, self.record) = (T::clone(blank), None, 0.0);
        }
    }

    fn review_stretch(&mut self, size: f64) {
        let Some(stretch) = self.open else { return };
        // The record has faded a little, and noise may pass it anyway.
        if size <= WILD / 2.0 * self.record.max(self.floor) {
            let (age, remembered) = (self.age, DAYS_REMEMBERED * self.slots_per_day);
            self.set_aside.retain(|earlier| age - earlier.since < remembered);
            self.set_aside.extend(self.open.take());
            if let Some(checkpoint) = self.checkpoint.take() {
                self.learner = *checkpoint;
            }
        } else if self.age - stretch.since >= LONGEST_DAYS * self.slots_per_day {
            (self.record, self.open, self.checkpoint) = (stretch.peak, None, None);
        }
    }

    fn judge(&mut self, size: f64, foretold: bool) {
        if self.open.is_none() && self.is_wild(size, foretold) {
            self.open = Some(WildStretch { since: self.age, readings: 0, peak: size });
            self.checkpoint.get_or_insert_with(|| self.learner.clone().into());
        }
        if let Some(stretch) = &mut self.open {
            (stretch.readings, stretch.peak) = (stretch.readings + 1, stretch.peak.max(size));
        } else {
            let kept = 1.0 - 1.0 / (DAYS_REMEMBERED * self.slots_per_day) as f64;
            self.record = size.max(self.record * kept);
        }
    }

    fn is_wild(&self, size: f64, foretold: bool) -> bool {
        let wild = if foretold || self.age <= self.slots_per_day { WILD_IF_FORETOLD } else { WILD };
        let record = self.record.max(self.floor);
        self.age > 1 && record > 0.0 && size > wild * record && !self.is_habit(size)
    }

    /// Whether earlier days had readings of this size: a few, or any at this time of day.
    fn is_habit(&self, size: f64) -> bool {
        let (day, hour) = (self.slots_per_day, self.slots_per_day / 24);
        let counts_for = |earlier: &WildStretch| match self.age - earlier.since {
            _ if !(size / WILD..size * WILD).contains(&earlier.peak) => 0,
            ago if !(day - hour..DAYS_REMEMBERED * day).contains(&ago) => 0,
            ago if (ago + hour) % day <= 2 * hour => HABIT,
            _ => earlier.readings,
        };
        self.set_aside.iter().map(counts_for).sum::<usize>() >= HABIT
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::settings;

    /// The readings above 10 that are remembered in the end, in slots of an hour.
    fn remembered(readings: &[&[f64]]) -> Vec<f64> {
        let mut guard = OutlierGuard::new(Vec::new(), 0.0, settings(3600).clock.grid);
        for &reading in readings.concat().iter() {
            let learn =
                |seen: &mut Vec<f64>, is_shown: bool| seen.extend(is_shown.then_some(reading));
            guard.observe(Some(reading), false, learn);
        }
        guard.get().iter().copied().filter(|&reading| reading > 10.0).collect()
    }

    const DAYS: &[f64] = &[10.0; 48];

    #[test]
    fn a_wild_stretch_is_seen_while_it_lasts_and_then_forgotten() {
        assert_eq!(remembered(&[DAYS, &[1e9, 30.0]]), [1e9, 30.0]);
        assert_eq!(remembered(&[DAYS, &[1e9, 30.0, 10.0]]), [0.0; 0]);
        assert_eq!(remembered(&[DAYS, &[25.0, 10.0]]), [25.0]);
    }

    #[test]
    fn so_is_a_wild_beginning() {
        assert_eq!(remembered(&[&[1e9, 1e9], DAYS]), [0.0; 0]);
        assert_eq!(remembered(&[&[10.0, 1e9], DAYS]), [0.0; 0]);
    }

    #[test]
    fn so_are_many_in_one_day() {
        assert_eq!(remembered(&[DAYS, &[90.0, 10.0].repeat(8), DAYS]), [0.0; 0]);
    }

    #[test]
    fn what_comes_back_or_stays_is_learned() {
        let job: &[f64] = &[90.0, 91.0, 92.0];
        assert_eq!(remembered(&[DAYS, job, DAYS, job, DAYS]), job);
        assert_eq!(remembered(&[DAYS, job, DAYS, &[1e9], &DAYS[9..], &[1e9], DAYS]), [0.0; 0]);
        assert_eq!(remembered(&[DAYS, &[90.0], &DAYS[1..], &[91.0], DAYS]), [91.0]);
        assert_eq!(remembered(&[DAYS, &[90.0; 8 * 24], DAYS]).len(), 8 * 24);
    }
}
