//! `tideline patterns`: the kinds of day in a history, and the surges that follow a cycle.

use std::fmt;

use anyhow::Result;
use jiff::civil::{Date, Weekday};
use serde::Serialize;
use tideline_core::patterns::{self, Pattern, RecurringSurge};
use tideline_core::{Amount, PolicyName, stats};

use crate::input::FileArgs;
use crate::output::{Output, table};

/// How many kinds the text lists. JSON has them all.
const LISTED: usize = 12;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: FileArgs,
    /// How days are told apart: tideline, by their shape, or aidops, by that paper's cut
    #[arg(long, value_name = "NAME", default_value_t)]
    policy: PolicyName,
}

pub(super) fn run(args: &Args, output: Output) -> Result<()> {
    let trace = args.input.trace()?;
    let patterns = patterns::find(&trace.series, &trace.clock, args.policy)
        .into_iter()
        .map(Kind::from)
        .collect();
    let cycles = patterns::recurring_surges(&trace.series, &trace.clock);
    output.print(&Kinds { patterns, cycles })
}

#[derive(Serialize)]
struct Kinds {
    patterns: Vec<Kind>,
    cycles: Vec<RecurringSurge>,
}

#[derive(Serialize)]
struct Kind {
    dates: Vec<Date>,
    /// The mean demand at each slot of the local day.
    mean: Vec<f64>,
    variation: f64,
}

impl From<Pattern> for Kind {
    fn from(pattern: Pattern) -> Self {
        Self { variation: pattern.variation(), dates: pattern.dates, mean: pattern.mean }
    }
}

impl Kind {
    /// The weekdays that make up a tenth or more of it.
    fn weekdays(&self) -> String {
        let count = |day: Weekday| self.dates.iter().filter(|date| date.weekday() == day).count();
        let usual = Weekday::Monday
            .cycle_forward()
            .take(7)
            .filter(|&day| 10 * count(day) >= self.dates.len());
        usual.map(|day| format!("{day:?}")[..3].to_owned()).collect::<Vec<_>>().join(" ")
    }

    /// One bar an hour, on a scale that reaches `top`.
    fn sketch(&self, top: f64) -> String {
        let bar = |hour: usize| {
            let start = hour * self.mean.len() / 24;
            let end = ((hour + 1) * self.mean.len() / 24).max(start + 1);
            let height = stats::mean(self.mean[start..end].iter().copied()).unwrap_or(0.0) / top;
            ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'][((height * 8.0) as usize).min(7)]
        };
        (0..24).map(bar).collect()
    }

    fn peak(&self) -> f64 {
        self.mean.iter().copied().fold(f64::MIN, f64::max)
    }
}

impl fmt::Display for Kinds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let days: usize = self.patterns.iter().map(|kind| kind.dates.len()).sum();
        writeln!(f, "Days: {days}. Kinds of day: {}.\n", self.patterns.len())?;
        let listed = &self.patterns[..self.patterns.len().min(LISTED)];
        let top = listed.iter().map(Kind::peak).fold(0.0, f64::max);
        let rows = listed.iter().map(|kind| {
            vec![
                kind.dates.len().to_string(),
                kind.weekdays(),
                kind.dates.last().map(Date::to_string).unwrap_or_default(),
                Amount(kind.peak()).to_string(),
                format!("{:.0}%", 100.0 * kind.variation),
                kind.sketch(top),
            ]
        });
        writeln!(
            f,
            "{}",
            table(&["days", "mostly", "latest", "peak", "varies", "00:00 to 24:00"], rows)
        )?;
        if let more @ 1.. = self.patterns.len() - listed.len() {
            writeln!(f, "and {more} more, which --json lists")?;
        }
        if self.cycles.is_empty() {
            return writeln!(f, "\nNo surge follows a cycle longer than a week.");
        }
        writeln!(f)?;
        self.cycles.iter().try_for_each(|surge| {
            let next = surge.next.map(|date| format!(" The next is due on {date}."));
            writeln!(f, "A surge comes {surge}.{}", next.unwrap_or_default())
        })
    }
}
