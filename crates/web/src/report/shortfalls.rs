//! The times at which demand exceeded capacity, and the decision behind each of the worst.

use std::ops::Range;

use jiff::Timestamp;
use maud::{Markup, html};
use tideline_core::Amount;
use tideline_core::time::format_duration;
use tideline_lab::replay::{Cause, Replay, Sizes};

use super::Report;
use crate::parts::grouped;

const LISTED: usize = 5;

/// Slots in a row that were all short, by their index in the history.
pub(super) struct Shortfall {
    slots: Range<usize>,
    unserved: f64,
    /// The slot that lacked most, and how much.
    worst: (usize, f64),
}

impl Shortfall {
    pub(super) fn span(&self, report: &Report<'_>) -> Range<Timestamp> {
        report.time(self.slots.start)..report.time(self.slots.end)
    }
}

/// Every shortfall, in order. None reaches across the end of the warm-up.
pub(super) fn find(replay: &Replay<'_>, sizes: &Sizes) -> Vec<Shortfall> {
    let mut found = Vec::<Shortfall>::new();
    for (at, (demand, &serving)) in replay.demand.values.iter().zip(&sizes.serving).enumerate() {
        let Some(demand) = demand.filter(|&d| replay.settings.is_short(d, serving)) else {
            continue;
        };
        let lack = demand - replay.settings.capacity(serving);
        match found.last_mut().filter(|last| last.slots.end == at && at != replay.warm_up) {
            Some(last) => {
                (last.slots.end, last.unserved) = (at + 1, last.unserved + lack);
                last.worst = if lack > last.worst.1 { (at, lack) } else { last.worst };
            }
            None => found.push(Shortfall { slots: at..at + 1, unserved: lack, worst: (at, lack) }),
        }
    }
    found
}

pub(super) fn section(report: &Report<'_>, all: &[Shortfall]) -> Markup {
    let mut scored: Vec<_> =
        all.iter().filter(|s| s.slots.start >= report.late.replay.warm_up).collect();
    scored.sort_by(|a, b| b.unserved.total_cmp(&a.unserved));
    let listed = &scored[..scored.len().min(LISTED)];
    let unserved = |some: &[&Shortfall]| some.iter().map(|short| short.unserved).sum::<f64>();
    html! {
        h2 { "Worst shortfalls" }
        @if listed.is_empty() {
            p.muted { "Demand never exceeded capacity in the scored time." }
        } @else {
            p.muted {
                "Shortfalls in the scored time: " (grouped(scored.len() as f64, 0)) ". Those below hold "
                (grouped(100.0 * unserved(listed) / unserved(&scored), 0)) "% of the unserved demand."
            }
            .card.table { table.stacks {
                thead { tr {
                    th { "When" } th.number { "Lasted" } th.number { "Demand" } th.number { "Capacity" }
                    th { "Why, at its worst" }
                } }
                tbody { @for shortfall in listed { (row(report, shortfall)) } }
            } }
        }
    }
}

fn row(report: &Report<'_>, shortfall: &Shortfall) -> Markup {
    let (settings, (at, lack)) = (report.late.replay.settings, shortfall.worst);
    let (span, serving) = (shortfall.span(report), report.sizes.serving[at]);
    let capacity = settings.capacity(serving);
    let (cause, order) = report.causes.of(&report.late.replay, report.sizes, at);
    let decision = order.and_then(|order| report.record.too_small.get(&order));
    html! {
        tr {
            td.nowrap { (report.link(&span)) }
            td.number data-label="Lasted" { (format_duration(span.end.duration_since(span.start).unsigned_abs())) }
            td.number data-label="Demand" { (Amount(capacity + lack)) }
            td.number data-label="Capacity" { (Amount(capacity)) }
            td {
                (sentence(cause))
                @if let Some(decision) = decision {
                    small {
                        "Decided at " (settings.clock.zone.to_datetime(decision.at).strftime("%H:%M"))
                        ": " (decision) "."
                    }
                }
            }
        }
    }
}

fn sentence(cause: Cause) -> &'static str {
    match cause {
        Cause::Maximum => "The size was at its maximum.",
        Cause::Budget => "The budget of changes was used up.",
        Cause::Restart => "A change of size was still in progress.",
        Cause::Surge => "Demand rose above the forecast range.",
        Cause::Risk => "Demand was within the forecast range, and the risk was taken.",
    }
}
