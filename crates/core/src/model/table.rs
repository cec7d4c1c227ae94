//! A vendor's table of the most demand that each size serves.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::BadSetting;

const MOST_ROWS: usize = 100;

/// Rows of a demand and the size that serves it, in rising order.
///
/// Between rows it follows a straight line. Past the last row, each further instance adds what one
/// added in the last interval, but no more than the last row's average.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SizingTable(Vec<(f64, u32)>);

impl SizingTable {
    /// Checks the rows, which may come in any order. The error counts them from 1, as they are given.
    pub fn new(rows: &[(f64, u32)]) -> Result<Self, String> {
        if !(1..=MOST_ROWS).contains(&rows.len()) {
            return Err(format!("it must have 1 to {MOST_ROWS} rows, not {}", rows.len()));
        }
        let mut sorted: Vec<_> = (1..).zip(rows.iter().copied()).collect();
        let name = |&(number, (demand, size)): &(u32, (f64, u32))| {
            format!("row {number} ({demand}={size})")
        };
        for row @ &(_, (demand, size)) in &sorted {
            BadSetting::unless_positive("the demand", demand)
                .and(BadSetting::unless(size > 0, "the size", "at least 1", size))
                .map_err(|bad| format!("{}: {bad}", name(row)))?;
        }
        sorted.sort_by(|(_, a), (_, b)| a.0.total_cmp(&b.0));
        for (low, high) in sorted.iter().zip(&sorted[1..]) {
            let fault = match (low.1, high.1) {
                (a, b) if a.0 == b.0 => "has the same demand as",
                (a, b) if a.1 > b.1 => "has more demand but fewer instances than",
                _ => continue,
            };
            return Err(format!("{} {fault} {}", name(high), name(low)));
        }
        // A tier of a chain may keep its size over several rows. It then serves the last of them.
        let runs = sorted.chunk_by(|(_, a), (_, b)| a.1 == b.1);
        Ok(Self(runs.filter_map(|run| Some(run.last()?.1)).collect()))
    }

    /// The same from the text of each row's demand and size.
    pub fn parse<'a>(rows: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self, String> {
        let row = |(number, (demand, size)): (u32, (&str, &str))| {
            let (demand, size) = (demand.trim(), size.trim());
            demand.parse().ok().zip(size.parse().ok()).ok_or_else(|| {
                format!("row {number} must have a demand and a whole number of instances, as in 1000=3, not {demand:?} and {size:?}")
            })
        };
        Self::new(&(1..).zip(rows).map(row).collect::<Result<Vec<_>, _>>()?)
    }

    /// What one instance serves on average in the last row.
    pub fn capacity_per_instance(&self) -> f64 {
        self.0.last().map_or(1.0, |&(demand, size)| demand / f64::from(size))
    }

    /// The table does not say that a smaller size than that of its first row works at all.
    pub(super) fn least_size(&self) -> u32 {
        self.0.first().map_or(0, |&(_, size)| size)
    }

    /// What `size` instances serve, in multiples of [`Self::capacity_per_instance`].
    pub(crate) fn units(&self, size: f64) -> f64 {
        let ((from_size, from_units), slope) = self.line(|(end, _)| size <= end);
        from_units + (size - from_size) * slope
    }

    /// The inverse of [`Self::units`].
    pub(crate) fn size(&self, units: f64) -> f64 {
        let ((from_size, from_units), slope) = self.line(|(_, end)| units <= end);
        from_size + (units - from_units) / slope
    }

    /// The start and the slope of the first interval whose end, as a size and its units, `holds`.
    fn line(&self, holds: impl Fn((f64, f64)) -> bool) -> ((f64, f64), f64) {
        let (unit, mut start, mut slope) = (self.capacity_per_instance(), (0.0, 0.0), 1.0);
        for end in self.0.iter().map(|&(demand, size)| (f64::from(size), demand / unit)) {
            slope = (end.1 - start.1) / (end.0 - start.0);
            if holds(end) {
                return (start, slope);
            }
            start = end;
        }
        (start, slope.min(1.0))
    }
}

/// Reads `1000=3,3000=5`.
impl FromStr for SizingTable {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::parse(text.split(',').map(|row| row.split_once('=').unwrap_or((row, ""))))
    }
}

impl fmt::Display for SizingTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows: Vec<_> = self.0.iter().map(|(demand, size)| format!("{demand}={size}")).collect();
        f.write_str(&rows.join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn serves(table: &str, sizes: [u32; 4]) -> [f64; 4] {
        let table: SizingTable = table.parse().unwrap();
        sizes.map(|size| (table.units(size.into()) * table.capacity_per_instance()).round())
    }

    #[test]
    fn rows_are_joined_by_straight_lines_in_whatever_order_they_come() {
        assert_eq!(
            serves("5000=11, 1000=3, 3000=5", [3, 4, 8, 11]),
            [1000.0, 2000.0, 4000.0, 5000.0]
        );
        assert_eq!(serves("1000=2,2000=2,6000=4", [1, 2, 3, 4]), [1000.0, 2000.0, 4000.0, 6000.0]);
    }

    #[test]
    fn past_the_last_row_an_instance_adds_the_lesser_of_the_last_slope_and_the_average() {
        assert_eq!(serves("3000=5,5000=10", [5, 10, 11, 12]), [3000.0, 5000.0, 5400.0, 5800.0]);
        assert_eq!(serves("1000=2,6000=3", [2, 3, 4, 5]), [1000.0, 6000.0, 8000.0, 10000.0]);
    }

    #[test]
    fn a_bad_row_is_named() {
        for (table, words) in [
            ("1000=3,3000", "row 2 must have a demand and"),
            ("1000=2.5", "not \"1000\" and \"2.5\""),
            ("1000=3,nan=5", "row 2 (NaN=5): the demand must be a number above 0"),
            ("1000=0", "row 1 (1000=0): the size must be at least 1"),
            ("1000=3,1000=4", "row 2 (1000=4) has the same demand as row 1"),
            ("3000=2,1000=3", "row 1 (3000=2) has more demand but fewer instances than row 2"),
        ] {
            let error = table.parse::<SizingTable>().unwrap_err();
            assert!(error.contains(words), "{error}");
        }
    }
}
