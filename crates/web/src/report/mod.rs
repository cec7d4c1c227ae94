//! A replay as one page that works offline: the answer first, then the evidence.

mod alternatives;
mod answer;
mod days;
mod demand;
mod notifications;
mod price;
mod record;
mod served;
mod shortfalls;

use std::ops::Range;
use std::time::Duration;

use jiff::Timestamp;
use maud::{Markup, html};
use tideline_core::BadSetting;
use tideline_lab::replay::{Baseline, Causes, Comparison, LateReplay, Sizes};

pub use self::price::Price;
pub use self::record::Record;
use crate::parts::{document, local_time, zoom_link};

const CHART: &str = "demand";

/// All that a replay found.
#[allow(missing_docs, reason = "as their types say")]
pub struct Report<'a> {
    pub column: &'a str,
    pub late: LateReplay<'a>,
    pub sizes: &'a Sizes,
    pub baselines: &'a [(Baseline, Sizes)],
    pub comparison: &'a Comparison,
    pub causes: &'a Causes,
    pub record: &'a Record,
}

impl Report<'_> {
    /// The page. It takes more replays, and `progress` hears of each slot, with how many there are.
    pub fn page(
        &self,
        price: Option<&Price>,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<String, BadSetting> {
        let shortfalls = shortfalls::find(&self.late.replay, self.sizes);
        let main = html! {
            (answer::section(self, price))
            (demand::section(self, &shortfalls))
            (days::section(self))
            (served::section(self))
            (shortfalls::section(self, &shortfalls))
            (notifications::section(self))
            (alternatives::section(self.late, self.sizes, price, progress)?)
        };
        let (title, footer) = (
            format!("Tideline replay: {}", self.column),
            html! { p { code { (self.comparison.settings) } } },
        );
        Ok(document(&title, include_str!("report.css"), &main, &footer))
    }

    /// The start of the slot with this index in the history.
    fn time(&self, at: usize) -> Timestamp {
        self.late.replay.demand.grid.start_of(self.late.replay.demand.first + at)
    }

    fn whole(&self) -> Range<Timestamp> {
        self.time(0)..self.time(self.late.replay.demand.values.len())
    }

    /// A span's start, as a link that shows the span and the hours around it in the chart.
    fn link(&self, span: &Range<Timestamp>) -> Markup {
        let margin = Duration::from_hours(3);
        let view = span.start.checked_sub(margin).unwrap_or(span.start)
            ..span.end.checked_add(margin).unwrap_or(span.end);
        zoom_link(CHART, &view, local_time(span.start, &self.late.replay.settings.clock.zone))
    }
}
