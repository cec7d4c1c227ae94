//! The chart of demand against capacity.

use maud::{Markup, html};

use super::shortfalls::Shortfall;
use super::{CHART, Report};
use crate::parts::{Chart, Layer, Panel, Tone, zone_name};

pub(super) fn section(report: &Report<'_>, shortfalls: &[Shortfall]) -> Markup {
    let (demand, settings) = (report.late.replay.demand, report.late.replay.settings);
    let capacity = |name: &str, tone, sizes| {
        Layer::of_replay(name, tone, (demand, sizes), |size| settings.capacity(size))
    };
    let forecast_from = demand.first + settings.boot_slots();
    let layers = vec![
        Layer::past_forecasts(demand.grid, forecast_from, &report.record.ranges),
        capacity("What Tideline’s instances can serve", Tone::Capacity, report.sizes),
        Layer::demand(demand, std::iter::empty()),
        Layer::spans("Short", Tone::Bad, shortfalls.iter().map(|short| short.span(report))),
    ];
    let instances =
        |name: &str, tone, sizes| Layer::of_replay(name, tone, (demand, sizes), f64::from);
    let mut sizes = vec![instances("Tideline’s instances", Tone::Capacity, report.sizes)];
    let best = report.comparison.best_rival(true).map(|(_, rival)| rival.name);
    let best = report.baselines.iter().filter(|(rule, _)| Some(rule.name()) == best);
    sizes.extend(best.map(|(rule, sizes)| {
        instances(&format!("Best baseline ({})", rule.name()), Tone::Other, sizes)
    }));

    let whole = report.whole();
    let last_week = demand.values.len().saturating_sub(7 * demand.grid.slots_per_day());
    let chart = Chart {
        id: CHART,
        description: "Demand and the capacity that served it, over time",
        zone: &settings.clock.zone,
        view: report.time(last_week)..whole.end,
        whole,
        now: None,
        panels: vec![
            Panel::of_demand(report.column, layers),
            Panel::of_sizes(if settings.sizes.is_some() { "vCPUs" } else { "Instances" }, sizes),
        ],
    };
    html! {
        h2 { "Demand and instances" }
        p.muted {
            "Drag across the chart to zoom, and double-click to go back. Times are in "
            (zone_name(&settings.clock.zone)) "."
        }
        (chart)
    }
}
