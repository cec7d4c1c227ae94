//! The features of a series' ups and downs, and the ranges that they take over a group of series
//! (the constraints paper, section III-B).

mod pattern;

use pattern::{Move, PATTERNS, Pattern};

use super::Extent;

/// What is measured over all the occurrences of a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// How many there are.
    Count,
    /// The width of the widest.
    Widest,
    /// The sum of their widths.
    TotalWidth,
    /// The highest value in any, or zero.
    Highest,
}

/// One measure of one pattern stays within a range.
#[derive(Clone, Debug)]
struct Constraint {
    pattern: usize,
    measure: Measure,
    range: Extent,
}

/// What a group of series have in common.
#[derive(Clone, Debug)]
pub struct Constraints(Vec<Constraint>);

impl Constraints {
    /// Of all `measures` of all patterns, the `count` that vary least over `group` for their size.
    pub fn learn<'s>(
        group: impl IntoIterator<Item = &'s [f64]>,
        measures: &[Measure],
        count: usize,
    ) -> Self {
        let features: Vec<_> = group.into_iter().map(features).collect();
        let mut all = Vec::new();
        for pattern in 0..PATTERNS.len() {
            for &measure in measures {
                let range = Extent::of(features.iter().map(|f| f[pattern][measure as usize]));
                all.push(Constraint { pattern, measure, range });
            }
        }
        let looseness = |c: &Constraint| apart(c.range.least, c.range.most);
        all.sort_by(|a, b| looseness(a).total_cmp(&looseness(b)));
        all.truncate(count);
        Self(all)
    }

    /// How far `series` is from meeting them: zero if it does, and up to one for each it breaks.
    pub fn violation(&self, series: &[f64]) -> f64 {
        let features = features(series);
        let excess = |c: &Constraint| {
            let value = features[c.pattern][c.measure as usize];
            apart(value, c.range.hold(value))
        };
        self.0.iter().map(excess).sum()
    }
}

/// The difference of two numbers for their size, from zero to one.
fn apart(one: f64, other: f64) -> f64 {
    if one == other { 0.0 } else { (one - other).abs() / (one.abs() + other.abs()) }
}

/// Every [`Measure`] of every pattern.
fn features(series: &[f64]) -> [[f64; 4]; PATTERNS.len()] {
    let signature = Move::signature(series);
    PATTERNS.each_ref().map(|pattern: &Pattern| {
        let (mut count, mut widest, mut total, mut highest) = (0, 0, 0, f64::MIN);
        for span in pattern.occurrences(&signature) {
            (count, widest, total) = (count + 1, widest.max(span.len()), total + span.len());
            highest = series[span].iter().copied().fold(highest, f64::max);
        }
        [count as f64, widest as f64, total as f64, if count > 0 { highest } else { 0.0 }]
    })
}

#[cfg(test)]
mod tests;
