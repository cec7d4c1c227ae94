//! The last days of a metric, kept to tell whether a change is sudden or comes on a schedule.

use std::collections::VecDeque;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::print::Print;
use crate::time::{Grid, Slot};

/// Shorter slots are averaged into points of this length.
const POINT: Duration = Duration::from_mins(5);
/// Three days and a half of such points, which is enough to see a nightly job three times.
const POINTS: usize = 1008;
/// The points in the moving averages: one shows jobs through noise, the other the shortest jobs.
const WIDTHS: [usize; 2] = [3, 1];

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
        self.print(WIDTHS[0]).is_some_and(|print| print.has_jumped())
    }

    /// The period in slots, if a rise by `height` now follows two like cycles at even intervals.
    pub(super) fn period(&self, height: f64) -> Option<usize> {
        let points = WIDTHS.into_iter().find_map(|width| self.print(width)?.period(height))?;
        Some(points * self.slots_per_point)
    }

    fn print(&self, width: usize) -> Option<Print> {
        Print::of(&self.points.iter().copied().map(f64::from).collect::<Vec<_>>(), width)
    }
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
    fn a_job_of_one_slot_is_seen() {
        let mut rhythm = Rhythm::new(Grid::new(Duration::from_hours(1)).unwrap());
        (0..=60).for_each(|hour| rhythm.push(Slot(hour), if hour % 24 == 12 { 9.0 } else { 1.0 }));
        assert_eq!(rhythm.period(8.0), Some(24));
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
