//! Columns that share their times: one table of a file, or one series.

use jiff::Timestamp;

use super::{Column, Notes};

/// Each column has one entry per time.
#[derive(PartialEq)]
pub(super) struct Frame {
    pub(super) times: Vec<Timestamp>,
    pub(super) columns: Vec<Column>,
    /// Whether the columns are cumulative, if the export says.
    pub(super) is_counter: Option<bool>,
}

impl Frame {
    /// Puts the rows in time order, and makes one row of those that share a time.
    pub(super) fn sort(&mut self, notes: &mut Notes) {
        if self.times.is_sorted_by(|a, b| a < b) {
            return;
        }
        let mut times = self.times.clone();
        times.sort_unstable();
        let repeated = times.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0]);
        times.dedup();
        if let Some(time) = repeated {
            let count = self.times.len() - times.len();
            notes.push(format!(
                "rows with the same time, such as {time}, are averaged ({count} repeats in all)"
            ));
        }
        self.move_to(&times);
        self.times = times;
    }

    /// Gives each column one entry for each of `times`, which are sorted and include the frame's.
    pub(super) fn move_to(&mut self, times: &[Timestamp]) {
        let rows: Vec<_> =
            self.times.iter().map(|time| times.partition_point(|t| t < time)).collect();
        for column in &mut self.columns {
            // A running mean leaves a value that is merely repeated exactly as it was.
            let mut means = vec![(0.0, 0_u32); times.len()];
            for (&row, value) in rows.iter().zip(&column.values) {
                if let Some(value) = value {
                    let (mean, count) = &mut means[row];
                    *count += 1;
                    *mean += (value - *mean) / f64::from(*count);
                }
            }
            column.values =
                means.into_iter().map(|(mean, count)| (count > 0).then_some(mean)).collect();
        }
    }
}
