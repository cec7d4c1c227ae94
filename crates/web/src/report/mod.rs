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
use std::time::Duration;

use jiff::Timestamp;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use tideline_core::BadSetting;
use tideline_lab::replay::{Baseline, Comparison, Replay, Sizes};

pub use self::price::Price;
pub use self::record::Record;
use crate::parts::{self, local_time, zoom_link};

/// The page may run what it holds, and fetch nothing.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";
const CHART: &str = "demand";

/// All that a replay found.
#[allow(missing_docs, reason = "as their types say")]
pub struct Report<'a> {
    pub column: &'a str,
    pub replay: Replay<'a>,
    /// In slots.
    pub lag: usize,
    pub sizes: &'a Sizes,
    pub baselines: &'a [(Baseline, Sizes)],
    pub comparison: &'a Comparison,
    pub record: &'a Record,
}

impl Report<'_> {
    /// The page. It takes more replays, and `progress` hears of each slot, with how many there are.
    pub fn page(
        &self,
        price: Option<&Price>,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<String, BadSetting> {
        let shortfalls = shortfalls::find(&self.replay, self.sizes);
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    link rel="icon" href="data:,";
                    title { "Tideline replay: " (self.column) }
                    style { (PreEscaped(parts::STYLE)) (PreEscaped(include_str!("report.css"))) }
                }
                body {
                    main {
                        (answer::section(self, price))
                        (demand::section(self, &shortfalls))
                        (days::section(self))
                        (shortfalls::section(self, &shortfalls))
                        (notifications::section(self))
                        (alternatives::section(self.replay.late(self.lag), self.sizes, price, progress)?)
                    }
                    footer {
                        p { code { (self.comparison.settings) } }
                        p { "Made by Tideline " (env!("CARGO_PKG_VERSION")) "." }
                    }
                    script type="module" { (PreEscaped(parts::SCRIPT)) }
                }
            }
        };
        Ok(page.into_string())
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
