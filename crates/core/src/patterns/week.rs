//! How alike the days of the week have been. No day is taken for the weekend in advance.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

/// The pairs of days that a distance is averaged over.
const PAIRS_REMEMBERED: f32 = 60.0;
/// RecentFit is the squared distance to the minus this power.
const SHARPNESS: f32 = 1.7;
/// Days that differ by less than 1% count as differing by that.
const NEAREST: f64 = 1e-4;

/// For each two weekdays, the mean logarithm of how far apart such days were, and of how many.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Week([[(f32, f32); 7]; 7]);

fn weekday(date: Date) -> usize {
    date.weekday().to_monday_zero_offset() as usize
}

fn known(&(mean, pairs): &(f32, f32)) -> Option<f32> {
    (pairs > 0.0).then_some(mean)
}

impl Week {
    /// Takes in two days' values at the times that both have. The differences are not squared, so
    /// that one surge does not set a day apart.
    pub(crate) fn learn(
        &mut self,
        one: Date,
        other: Date,
        values: impl Iterator<Item = (f64, f64)>,
    ) {
        let sums = values.map(|(a, b)| ((a - b).abs(), (a.abs() + b.abs()) / 2.0));
        let Some((apart, size)) = sums.reduce(|a, b| (a.0 + b.0, a.1 + b.1)) else { return };
        let distance = ((apart / size.max(f64::MIN_POSITIVE)).powi(2) + NEAREST).ln() as f32;
        let (one, other) = (weekday(one), weekday(other));
        let (mean, pairs) = self.0[one][other];
        let pairs = (pairs + 1.0).min(PAIRS_REMEMBERED);
        let learned = (mean + (distance - mean) / pairs, pairs);
        (self.0[one][other], self.0[other][one]) = (learned, learned);
    }

    /// What a day like `past` is worth for `date`: 1 on its own weekday, and less the further
    /// their weekdays have been apart, beyond how far those like `date` are from each other.
    pub(crate) fn likeness(&self, date: Date, past: Date) -> f32 {
        let (ours, theirs) = (weekday(date), weekday(past));
        // Until a weekday has come twice, it is taken to repeat as well as any two days have.
        let rows =
            if known(&self.0[ours][ours]).is_some() { &self.0[ours..=ours] } else { &self.0[..] };
        let least = rows.iter().flatten().filter_map(known).fold(f32::MAX, f32::min);
        known(&self.0[ours][theirs])
            .filter(|_| ours != theirs)
            .map_or(1.0, |mean| (SHARPNESS * (least - mean)).exp())
    }
}
