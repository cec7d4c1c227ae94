//! Columns that share their times: one table of a file, or one series.

use jiff::Timestamp;

use super::{Column, Notes, cells};

/// Words in the name of something that is counted.
const COUNTED: &str =
    "reqs requests count calls hits iterations events sessions attempts transactions";

/// Each column has one entry per time.
#[derive(PartialEq)]
pub(crate) struct Frame {
    pub(crate) times: Vec<Timestamp>,
    pub(crate) columns: Vec<Column>,
    /// Whether the columns are cumulative, if the export says.
    pub(crate) is_counter: Option<bool>,
}

impl Frame {
    /// Puts the rows in time order, and makes one row of those that share a time.
    pub(crate) fn sort(&mut self, notes: &mut Notes) {
        if self.times.is_sorted_by(|a, b| a < b) {
            return;
        }
        let mut times = self.times.clone();
        times.sort_unstable();
        let repeated = times.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0]);
        times.dedup();
        let rows = self.rows_among(&times);
        for column in &mut self.columns {
            let is_tally = repeated.is_some() && is_tally(column, times.len());
            if let Some(time) = repeated {
                let (name, count) = (&column.name, self.times.len() - times.len());
                notes.push(if is_tally {
                    format!("column {name:?} has a 1 for each event, so its rows with the same time are summed")
                } else {
                    format!("rows with the same time, such as {time}, are averaged ({count} repeats in all)")
                });
            }
            column.values = merged(&column.values, &rows, times.len(), is_tally);
        }
        self.times = times;
    }

    /// Gives each column one entry for each of `times`, which are sorted and include the frame's.
    pub(crate) fn move_to(&mut self, times: &[Timestamp]) {
        let rows = self.rows_among(times);
        for column in &mut self.columns {
            column.values = merged(&column.values, &rows, times.len(), false);
        }
    }

    fn rows_among(&self, times: &[Timestamp]) -> Vec<usize> {
        self.times.iter().map(|time| times.partition_point(|t| t < time)).collect()
    }
}

/// Whether each row counts one event. Two pages that overlap repeat a gauge of 1 too, but only once.
fn is_tally(column: &Column, times: usize) -> bool {
    let is_counted = cells::name_parts(&column.name).any(|word| cells::is_among(&word, COUNTED));
    let values = || column.values.iter().flatten();
    values().all(|&value| value == 1.0) && (is_counted || values().count() > 2 * times)
}

/// The mean or the sum of the `values` that go into each of `length` rows.
fn merged(
    values: &[Option<f64>],
    rows: &[usize],
    length: usize,
    is_summed: bool,
) -> Vec<Option<f64>> {
    // A running mean leaves a value that is merely repeated exactly as it was.
    let mut means = vec![(0.0, 0_u32); length];
    for (&row, value) in rows.iter().zip(values) {
        if let Some(value) = value {
            let (mean, count) = &mut means[row];
            *count += 1;
            *mean += (value - *mean) / f64::from(*count);
        }
    }
    let merge = |(mean, count): (f64, u32)| {
        (count > 0).then(|| if is_summed { mean * f64::from(count) } else { mean })
    };
    means.into_iter().map(merge).collect()
}
