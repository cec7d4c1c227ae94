//! A replay as one page that works offline: the answer first, then the evidence.

mod alternatives;
mod answer;
mod days;
mod demand;
mod notifications;
mod price;
mod record;
mod shortfalls;

use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use jiff::Timestamp;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use tideline_lab::replay::{Baseline, Replay, Sizes};

use self::price::Price;
use self::record::Record;
use crate::input::bad_input;
use crate::offline::comparison::Comparison;
use crate::offline::sizing::Chosen;
use crate::output::note;
use crate::web::{self, local_time, zoom_link};

/// The page may run what it holds, and fetch nothing.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";
const CHART: &str = "demand";

#[derive(clap::Args)]
pub(crate) struct ReportArgs {
    /// Write the result with its charts, as one page that works offline
    #[arg(long = "report", value_name = "OUT.html")]
    pub(crate) path: Option<PathBuf>,
    /// What one instance costs an hour, such as 0.12 or "0.12 EUR", to show money in the report
    #[arg(long, value_name = "MONEY")]
    price: Option<Price>,
}

impl ReportArgs {
    /// An empty record, if a report is wanted.
    pub(crate) fn record(&self) -> Result<Option<Record>> {
        if self.path.is_none() && self.price.is_some() {
            return Err(bad_input("--price is shown in the report: add --report OUT.html"));
        }
        Ok(self.path.is_some().then(Record::default))
    }
}

/// All that a replay found.
pub(crate) struct Report<'a> {
    pub(crate) column: &'a str,
    pub(crate) replay: Replay<'a>,
    pub(crate) sizes: &'a Sizes,
    pub(crate) baselines: &'a [(Baseline, Sizes)],
    pub(crate) comparison: &'a Comparison,
    pub(crate) record: &'a Record,
}

impl Report<'_> {
    /// Writes the page, if `args` ask for one.
    pub(crate) fn write(&self, args: &ReportArgs) -> Result<()> {
        let Some(path) = &args.path else { return Ok(()) };
        let page = self.page(args.price.as_ref())?.into_string();
        std::fs::write(path, page).with_context(|| format!("cannot write {}", path.display()))?;
        note(format_args!("Wrote the report to {}: open it in a browser.", path.display()));
        Ok(())
    }

    fn page(&self, price: Option<&Price>) -> Result<Markup> {
        let shortfalls = shortfalls::find(&self.replay, self.sizes);
        Ok(html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    link rel="icon" href="data:,";
                    title { "Tideline replay: " (self.column) }
                    style { (PreEscaped(web::STYLE)) (PreEscaped(include_str!("report.css"))) }
                }
                body {
                    main {
                        (answer::section(self, price))
                        (demand::section(self, &shortfalls))
                        (days::section(self))
                        (shortfalls::section(self, &shortfalls))
                        (notifications::section(self))
                        (alternatives::section(&self.replay, self.sizes, price)?)
                    }
                    footer {
                        p { code { (Chosen::from(self.replay.settings)) } }
                        p { "Made by Tideline " (env!("CARGO_PKG_VERSION")) "." }
                    }
                    script type="module" { (PreEscaped(web::SCRIPT)) }
                }
            }
        })
    }

    /// The start of the slot with this index in the history.
    fn time(&self, at: usize) -> Timestamp {
        self.replay.demand.grid.start_of(self.replay.demand.first + at)
    }

    fn whole(&self) -> Range<Timestamp> {
        self.time(0)..self.time(self.replay.demand.values.len())
    }

    /// A span's start, as a link that shows the span and the hours around it in the chart.
    fn link(&self, span: &Range<Timestamp>) -> Markup {
        let margin = Duration::from_hours(3);
        let view = span.start.checked_sub(margin).unwrap_or(span.start)
            ..span.end.checked_add(margin).unwrap_or(span.end);
        zoom_link(CHART, &view, local_time(span.start, &self.replay.settings.clock.zone))
    }
}
