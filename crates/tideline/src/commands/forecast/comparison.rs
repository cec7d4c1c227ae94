//! The methods' errors on a history, beside the last value repeated.

use std::fmt;

use serde::Serialize;
use tideline_core::Amount;
use tideline_core::forecast::{Method, Padding};
use tideline_lab::backtest::Score;

use super::Run;
use crate::input::Trace;
use crate::output::table;

#[derive(Serialize)]
pub(super) struct Comparison {
    column: String,
    points: usize,
    methods: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    method: Method,
    adjust: Option<Padding>,
    #[serde(flatten)]
    score: Score,
    /// The error over that of the last value, unless that is zero.
    relative_error: Option<f64>,
    microseconds_per_slot: f64,
}

impl Comparison {
    /// The last value as it is, every other method if `all`, and `chosen`.
    pub(super) fn of(trace: &Trace, chosen: &Run, all: bool) -> Option<Self> {
        let last = Run::over(trace, Method::Last, None);
        let baseline = Score::of(&last.predictions, &trace.series)?;
        let row = |run: &Run| {
            let score = Score::of(&run.predictions, &trace.series)?;
            Some(Row {
                method: run.method,
                adjust: run.adjust,
                score,
                relative_error: Some(score.error / baseline.error).filter(|x| x.is_finite()),
                microseconds_per_slot: run.took.as_secs_f64() * 1e6
                    / trace.series.values.len() as f64,
            })
        };
        let mut methods = vec![row(&last)?];
        for &method in Method::ALL.iter().filter(|&&method| all && method != chosen.method) {
            methods.push(row(&Run::over(trace, method, chosen.adjust))?);
        }
        methods.push(row(chosen)?);
        methods.dedup_by_key(|row| (row.method, row.adjust));
        Some(Self { column: trace.column.clone(), points: baseline.points, methods })
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { column, points, .. } = self;
        writeln!(f, "One-step forecasts of the last {points} readings of {column:?}.\n")?;
        let header = [
            "method",
            "error",
            "of last",
            "under",
            "over",
            "too low",
            "in range",
            "fell back",
            "µs",
        ];
        writeln!(f, "{}\n", table(&header, self.methods.iter().map(Row::cells)))?;
        f.write_str(
            "The mean absolute error is under plus over. The range is meant to hold 90%.\n\
             A method falls back on the last reading while it learns, or when it is singular.",
        )
    }
}

impl Row {
    fn cells(&self) -> Vec<String> {
        let Self { method, score, .. } = self;
        let amount = |value| Amount(value).to_string();
        let percent = |share: f64| format!("{:.1}%", 100.0 * share);
        vec![
            format!("{method}{}", if self.adjust.is_some() { ", adjusted" } else { "" }),
            amount(score.error),
            self.relative_error.map_or("-".to_owned(), |ratio| format!("{ratio:.3}")),
            amount(score.under),
            amount(score.over),
            percent(score.under_share),
            percent(score.coverage),
            percent(score.fallback_share),
            format!("{:.1}", self.microseconds_per_slot),
        ]
    }
}
