//! The slots after the end of a history.

use std::fmt;

use jiff::Timestamp;
use serde::Serialize;
use tideline_core::Amount;
use tideline_core::forecast::{Estimate, Method, Padding};

use super::Run;
use crate::input::Trace;
use crate::output::table;

#[derive(Serialize)]
pub(super) struct Outlook {
    column: String,
    method: Method,
    adjust: Option<Padding>,
    /// Why the forecasts are only the last reading, if they are.
    fallback: Option<String>,
    forecasts: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    timestamp: Timestamp,
    forecast: f64,
    low: f64,
    high: f64,
}

impl Outlook {
    pub(super) fn of(trace: &Trace, run: &Run, slots: usize) -> Option<Self> {
        let forecast = run.forecaster.forecast(slots)?;
        let row = |(ahead, Estimate { value, low, high }): (usize, _)| {
            let timestamp = trace.clock.grid.start_of(trace.series.end() + ahead);
            Row { timestamp, forecast: value, low, high }
        };
        Some(Self {
            column: trace.column.clone(),
            method: run.method,
            adjust: run.adjust,
            fallback: forecast.fallback.map(|reason| reason.to_string()),
            forecasts: forecast.estimates.into_iter().enumerate().map(row).collect(),
        })
    }
}

impl fmt::Display for Outlook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { column, method, .. } = self;
        let adjusted = if self.adjust.is_some() { ", adjusted" } else { "" };
        writeln!(f, "Forecast of {column:?} by {method}{adjusted}, with its 90% range.")?;
        if let Some(reason) = &self.fallback {
            writeln!(f, "{method} falls back on the last reading, because {reason}.")?;
        }
        let rows = self.forecasts.iter().map(|row| {
            let [forecast, low, high] =
                [row.forecast, row.low, row.high].map(|x| Amount(x).to_string());
            vec![row.timestamp.to_string(), forecast, low, high]
        });
        write!(f, "\n{}", table(&["slot starting", "forecast", "low", "high"], rows))
    }
}
