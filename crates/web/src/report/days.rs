//! The kinds of day, each with its shape, and a calendar of which day was which.

use std::collections::BTreeMap;

use jiff::ToSpan;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use maud::{Markup, html};
use tideline_core::patterns::{self, Pattern};
use tideline_core::{Amount, counted, stats};

use super::{CHART, Report};
use crate::parts::zoom_link;

/// As many kinds as colours can tell apart. The rarer ones share grey.
const LETTERS: [&str; 6] = ["A", "B", "C", "D", "E", "F"];
const SKETCH_POINTS: usize = 96;

pub(super) fn section(report: &Report<'_>) -> Markup {
    let settings = report.late.replay.settings;
    let kinds = patterns::find_tuned(
        report.late.replay.demand,
        &settings.clock,
        settings.policy,
        &report.late.tuning,
    );
    let (named, rare) = kinds.split_at(kinds.len().min(LETTERS.len()));
    let top = named.iter().map(peak).fold(f64::MIN_POSITIVE, f64::max);
    let mut days = BTreeMap::new();
    for (at, kind) in kinds.iter().enumerate() {
        days.extend(kind.dates.iter().map(|&date| (date, LETTERS.get(at).copied().unwrap_or("·"))));
    }
    let mut months: Vec<_> = days.keys().map(|date| date.first_of_month()).collect();
    months.dedup();
    html! {
        h2 { "Kinds of day" }
        p.muted {
            "Days whose demand has a similar shape, each drawn from midnight to midnight. "
            "Choose a date to see it in the chart."
            @if !rare.is_empty() { " Rarer kinds (" (rare.len()) ") are grey." }
        }
        .card.days {
            .kinds {
                @for (kind, letter) in named.iter().zip(LETTERS) {
                    div data-kind=(letter) {
                        h3 { span.letter { (letter) } " " (counted(kind.dates.len(), "day")) }
                        (sketch(&kind.mean, top))
                        small { "Peak " (Amount(peak(kind))) }
                    }
                }
            }
            .months { @for first in months { (month(first, &days, &settings.clock.zone)) } }
        }
    }
}

fn peak(kind: &Pattern) -> f64 {
    kind.mean.iter().copied().fold(0.0, f64::max)
}

/// A day's mean demand, on a scale that reaches `top`.
fn sketch(mean: &[f64], top: f64) -> Markup {
    let parts = mean.chunks(mean.len().div_ceil(SKETCH_POINTS));
    let width = parts.len().saturating_sub(1);
    let point = |(x, part): (usize, &[f64])| {
        format!("{x},{:.0} ", 100.0 - 98.0 * stats::mean(part.iter().copied()).unwrap_or(0.0) / top)
    };
    let points: String = parts.enumerate().map(point).collect();
    html! {
        svg viewBox={ "0 0 " (width) " 100" } preserveAspectRatio="none" aria-hidden="true" {
            polygon points={ (points) (width) ",100 0,100" } {}
            polyline points=(points) {}
        }
    }
}

fn month(first: Date, days: &BTreeMap<Date, &str>, zone: &TimeZone) -> Markup {
    let day = |date: Date| {
        let letter = days.get(&date)?;
        let midnight = |date: Date| zone.to_timestamp(date.into()).ok();
        let view = midnight(date)?..midnight(date.tomorrow().ok()?)?;
        let content = html! { span data-kind=(letter) { (date.day()) sub { (letter) } } };
        Some(zoom_link(CHART, &view, content))
    };
    html! {
        div {
            h3 { (first.strftime("%B %Y")) }
            .month {
                @for initial in "MTWTFSS".chars() { small { (initial) } }
                @for _ in 0..first.weekday().to_monday_zero_offset() { span {} }
                @for date in first.series(1.day()).take_while(|date| date.month() == first.month()) {
                    (day(date).unwrap_or_else(|| html! { span.muted { (date.day()) } }))
                }
            }
        }
    }
}
