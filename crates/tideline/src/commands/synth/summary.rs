//! What was generated, and how close it is to its model.

use std::fmt;

use jiff::Timestamp;
use serde::Serialize;
use tideline_core::Amount;
use tideline_lab::synth::{Closeness, Figures};

use crate::output::table;

#[derive(Serialize)]
pub(super) struct Summary {
    pub(super) out: String,
    pub(super) rows: usize,
    pub(super) start: Timestamp,
    pub(super) end: Timestamp,
    pub(super) peak: f64,
    pub(super) closeness: Option<Closeness>,
    pub(super) day_error: Option<f64>,
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { out, rows, start, end, .. } = self;
        let peak = Amount(self.peak);
        writeln!(f, "Wrote {rows} rows from {start} to {end} to {out}. The peak is {peak}.")?;
        let Some(Closeness { daily_shape, model, generated }) = self.closeness else {
            return Ok(());
        };
        let shown = |figure: Option<f64>| figure.map_or("-".to_owned(), |x| Amount(x).to_string());
        let row = |name: &str, figure: fn(Figures) -> Option<f64>| {
            vec![name.to_owned(), shown(figure(model)), shown(figure(generated))]
        };
        let rows = [
            row("mean", |figures| figures.mean),
            row("spread (standard deviation)", |figures| figures.spread),
            row("autocorrelation, one slot", |figures| figures.autocorrelation),
            row("autocorrelation, one day", |figures| figures.daily_autocorrelation),
        ];
        writeln!(f, "\n{}\n", table(&["before scale and events", "model", "generated"], rows))?;
        if let Some(correlation) = daily_shape {
            writeln!(f, "Daily shape: the average days correlate at {correlation:.3}.")?;
        }
        if let Some(percent) = self.day_error.map(|share| Amount(100.0 * share)) {
            writeln!(
                f,
                "A slot differs from that of the day it is modelled on by {percent}% on average."
            )?;
        }
        Ok(())
    }
}
