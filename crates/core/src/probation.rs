//! Keeps wild readings from having a lasting hold on whatever learns from them.
//!
//! When a wild reading arrives, nobody can tell a fault from a surge. So the learner takes it and
//! may act on it, while a copy goes on without. Once readings are ordinary again, the copy takes
//! the learner's place.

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

/// A learner of some metrics, and what it would be without their latest wild readings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Probation<T> {
    learner: T,
    slots_per_day: usize,
    /// No record counts as lower.
    floor: f64,
    /// For each metric, the largest size of a reading that was believed lately.
    records: Vec<f64>,
    /// The slots since the first reading, that one included.
    age: usize,
    /// The learner as it began, in case the very first readings turn out to be the wild ones.
    blank: Option<Box<T>>,
    trial: Option<(Stretch, Box<T>)>,
    set_aside: Vec<Stretch>,
}

/// From a wild reading until one within the record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Stretch {
    /// The age at its start.
    since: usize,
    readings: usize,
    peaks: Vec<f64>,
}

/// The size of each metric's reading, by its place in the row.
fn sizes(row: &[Option<f64>]) -> impl Iterator<Item = (usize, f64)> {
    let size =
        |(at, value): (usize, &Option<f64>)| Some((at, value.filter(|x| x.is_finite())?.abs()));
    row.iter().enumerate().filter_map(size)
}

fn raise(highest: &mut [f64], row: &[Option<f64>]) {
    sizes(row).for_each(|(at, size)| highest[at] = highest[at].max(size));
}

impl<T: Clone> Probation<T> {
    /// For rows of so many `metrics`, of which no reading is wild until it is far above `floor`.
    pub(crate) fn new(learner: T, metrics: usize, floor: f64, grid: Grid) -> Self {
        Self {
            blank: Some(learner.clone().into()),
            learner,
            slots_per_day: grid.slots_per_day(),
            floor,
            records: vec![0.0; metrics],
            age: 0,
            trial: None,
            set_aside: Vec::new(),
        }
    }

    /// The same, around what `wrap` makes of the learner and of each copy.
    pub(crate) fn map<U>(self, wrap: impl Fn(T) -> U) -> Probation<U> {
        let Self { learner, slots_per_day, floor, records, age, blank, trial, set_aside } = self;
        let (learner, blank) = (wrap(learner), blank.map(|blank| wrap(*blank).into()));
        let trial = trial.map(|(stretch, copy)| (stretch, wrap(*copy).into()));
        Probation { learner, slots_per_day, floor, records, age, blank, trial, set_aside }
    }

    pub(crate) fn get(&self) -> &T {
        &self.learner
    }

    /// For what need not outlast a wild stretch.
    pub(crate) fn get_mut(&mut self) -> &mut T {
        &mut self.learner
    }

    /// The learner and its copies, for what must.
    pub(crate) fn all(&mut self) -> impl Iterator<Item = &mut T> {
        let copies = self.blank.iter_mut().chain(self.trial.iter_mut().map(|(_, copy)| copy));
        [&mut self.learner].into_iter().chain(copies.map(Box::as_mut))
    }

    /// Takes in the next slot's `row`, in which a rise may have been `foretold`. `learn` shows the
    /// slot to a learner, with its readings or as missing, and its result with them is returned.
    pub(crate) fn observe<R>(
        &mut self,
        row: &[Option<f64>],
        foretold: bool,
        mut learn: impl FnMut(&mut T, bool) -> R,
    ) -> R {
        let is_read = sizes(row).next().is_some();
        self.age += usize::from(is_read || self.age > 0);
        self.review_opening(row);
        if is_read {
            self.review_trial(row);
        }
        if self.trial.is_none() && self.is_wild(row, foretold) {
            let stretch = Stretch { since: self.age, readings: 0, peaks: self.records.clone() };
            self.trial = Some((stretch, self.learner.clone().into()));
        }
        if let Some((stretch, copy)) = &mut self.trial {
            stretch.readings += usize::from(is_read);
            raise(&mut stretch.peaks, row);
            learn(copy, false);
        } else if is_read {
            let kept = 1.0 - 1.0 / (DAYS_REMEMBERED * self.slots_per_day) as f64;
            self.records.iter_mut().for_each(|record| *record *= kept);
            raise(&mut self.records, row);
        }
        learn(&mut self.learner, true)
    }

    /// Begins again if the first readings dwarf the one that follows them.
    fn review_opening(&mut self, row: &[Option<f64>]) {
        let age = self.age;
        self.blank.take_if(|_| age > HABIT + 1);
        let Some(blank) = &self.blank else { return };
        let is_dwarfed = |(at, size): (usize, f64)| {
            size > 0.0 && self.records[at] > WILD_IF_FORETOLD * size.max(self.floor)
        };
        if sizes(row).any(is_dwarfed) {
            (self.learner, self.trial) = (T::clone(blank), None);
            self.records.fill(0.0);
        }
    }

    fn review_trial(&mut self, row: &[Option<f64>]) {
        let Some((stretch, copy)) = self.trial.take() else { return };
        // The record has faded a little, and noise may pass it anyway.
        if sizes(row).all(|(at, size)| size <= WILD / 2.0 * self.records[at].max(self.floor)) {
            let (age, remembered) = (self.age, DAYS_REMEMBERED * self.slots_per_day);
            self.set_aside.retain(|earlier| age - earlier.since < remembered);
            self.set_aside.push(stretch);
            self.learner = *copy;
        } else if self.age - stretch.since < LONGEST_DAYS * self.slots_per_day {
            self.trial = Some((stretch, copy));
        } else {
            self.records = stretch.peaks;
        }
    }

    fn is_wild(&self, row: &[Option<f64>], foretold: bool) -> bool {
        let wild = if foretold || self.age <= self.slots_per_day { WILD_IF_FORETOLD } else { WILD };
        sizes(row).any(|(at, size)| {
            let record = self.records[at].max(self.floor);
            self.age > 1 && record > 0.0 && size > wild * record && !self.is_habit(at, size)
        })
    }

    /// Whether earlier days had readings of this size: a few, or any at this time of day.
    fn is_habit(&self, metric: usize, size: f64) -> bool {
        let (day, hour) = (self.slots_per_day, self.slots_per_day / 24);
        let counts_for = |earlier: &Stretch| match self.age - earlier.since {
            _ if !(size / WILD..size * WILD).contains(&earlier.peaks[metric]) => 0,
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
        let mut probation = Probation::new(Vec::new(), 1, 0.0, settings(3600).clock.grid);
        for &reading in readings.concat().iter() {
            let learn =
                |seen: &mut Vec<f64>, is_shown: bool| seen.extend(is_shown.then_some(reading));
            probation.observe(&[Some(reading)], false, learn);
        }
        probation.get().iter().copied().filter(|&reading| reading > 10.0).collect()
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
