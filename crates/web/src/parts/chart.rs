//! A chart over time. Its controls and legend are written here, and `chart.js` draws the rest.

use std::ops::Range;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use maud::{Markup, Render, html};
use serde::Serialize;
use serde_json::json;

use super::Layer;

/// Panels, one above the other, over one axis of time.
pub(crate) struct Chart<'a> {
    /// Unique in the page, for [`zoom_link`].
    pub(crate) id: &'a str,
    /// What a screen reader says in place of the picture.
    pub(crate) description: &'a str,
    pub(crate) zone: &'a TimeZone,
    /// All that can be seen.
    pub(crate) whole: Range<Timestamp>,
    /// What is seen at first.
    pub(crate) view: Range<Timestamp>,
    /// The present, if it is to be marked.
    pub(crate) now: Option<Timestamp>,
    pub(crate) panels: Vec<Panel>,
}

/// Layers that have the same unit.
#[derive(Serialize)]
pub(crate) struct Panel {
    /// What it shows, with the unit.
    title: String,
    /// Whether that is counted in whole numbers.
    is_count: bool,
    /// The lowest first.
    layers: Vec<Layer>,
}

impl Panel {
    /// `unit` may be empty.
    pub(crate) fn of_demand(unit: &str, layers: Vec<Layer>) -> Self {
        let title = if unit.is_empty() { "Demand".to_owned() } else { format!("Demand ({unit})") };
        Self { title, is_count: false, layers }
    }

    pub(crate) fn of_sizes(title: &str, layers: Vec<Layer>) -> Self {
        Self { title: title.to_owned(), is_count: true, layers }
    }
}

impl Chart<'_> {
    /// The zone's offset from each time on, so that the browser need not know the zone.
    fn offsets(&self) -> Vec<(i64, i32)> {
        let Range { start, end } = self.whole;
        let changes = self.zone.following(start).map(|change| change.timestamp());
        let times = [start].into_iter().chain(changes.take_while(|&time| time < end));
        times.map(|time| (time.as_second(), self.zone.to_offset(time).seconds())).collect()
    }
}

impl Render for Chart<'_> {
    fn render(&self) -> Markup {
        let data = json!({
            "whole": seconds(&self.whole),
            "view": seconds(&self.view),
            "offsets": self.offsets(),
            "now": self.now.map(Timestamp::as_second),
            "panels": self.panels,
        });
        html! {
            figure.chart id=(self.id) data-chart=(data) {
                .toolbar {
                    output.when {}
                    .buttons {
                        button type="button" data-move="-1" aria-label="Earlier" { "‹" }
                        button type="button" data-move="1" aria-label="Later" { "›" }
                    }
                    .buttons {
                        button type="button" data-hours="6" { "6 h" }
                        button type="button" data-hours="24" { "Day" }
                        button type="button" data-hours="168" { "Week" }
                        button type="button" data-hours="Infinity" { "All" }
                    }
                }
                svg role="img" aria-label=(self.description) {}
                noscript { p.warning { "The chart needs JavaScript." } }
                figcaption {
                    @for layer in self.panels.iter().flat_map(|panel| &panel.layers) {
                        label data-tone=(layer.tone.class()) {
                            input type="checkbox" checked[layer.shown];
                            span.swatch {}
                            (layer.name) " " b {}
                        }
                    }
                }
            }
        }
    }
}

/// A link that brings the chart `id` into sight, zoomed to `view`.
pub(crate) fn zoom_link(id: &str, view: &Range<Timestamp>, content: impl Render) -> Markup {
    let [from, to] = seconds(view);
    html! { a href={ "#" (id) } data-zoom={ (from) " " (to) } { (content) } }
}

fn seconds(range: &Range<Timestamp>) -> [i64; 2] {
    [range.start.as_second(), range.end.as_second()]
}
