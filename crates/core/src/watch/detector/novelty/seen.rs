//! The values that a metric has taken, so that one between its usual levels stands out too.

use serde::{Deserialize, Serialize};

use super::MEMORY_DAYS;
use super::extremes::Range;

const STRETCHES: usize = 64;

/// Stretches of values in rising order, each with the day on which it was last seen.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Seen(Vec<(Range, usize)>);

impl Seen {
    /// How far `value` is from the nearest that was seen.
    pub(super) fn distance(&self, value: f64) -> Option<f64> {
        let above = self.first_reaching(value);
        let neighbours = self.0.iter().skip(above.saturating_sub(1)).take(2);
        neighbours.map(|(range, _)| range.distance(value)).reduce(f64::min)
    }

    pub(super) fn learn(&mut self, value: f64, today: usize) {
        self.0.retain(|&(_, day)| today < MEMORY_DAYS + day);
        let at = self.first_reaching(value);
        match self.0.get_mut(at) {
            Some((range, day)) if range.low <= value => *day = today,
            _ => {
                self.0.reserve_exact(1);
                self.0.insert(at, (Range::at(value), today));
            }
        }
        if self.0.len() > STRETCHES {
            self.join_nearest();
        }
    }

    fn first_reaching(&self, value: f64) -> usize {
        self.0.partition_point(|(range, _)| range.high < value)
    }

    fn join_nearest(&mut self) {
        let widths = self.0.windows(2).map(|pair| pair[1].0.high - pair[0].0.low);
        if let Some((at, _)) = widths.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) {
            let (range, day) = self.0.remove(at + 1);
            self.0[at] = (self.0[at].0.join(range), self.0[at].1.max(day));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gap_between_two_levels_stays_open_until_one_is_forgotten() {
        let mut seen = Seen::default();
        for (day, level) in [(0, 0.0), (1, 10.0)] {
            (0..=1000).for_each(|step| seen.learn(level + f64::from(step) / 1000.0, day));
        }
        assert_eq!(seen.0.len(), STRETCHES);
        assert_eq!([-2.0, 4.0, 8.0].map(|value| seen.distance(value)), [2.0, 3.0, 2.0].map(Some));
        seen.learn(10.0, MEMORY_DAYS);
        assert_eq!(seen.distance(4.0), Some(6.0));
    }
}
