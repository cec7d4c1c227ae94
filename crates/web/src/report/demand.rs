//! The chart of demand against capacity.

use maud::{Markup, html};
use tideline_core::plan::Step;
use tideline_lab::replay::Sizes;

use super::shortfalls::Shortfall;
use super::{CHART, Report};
use crate::parts::{Chart, Layer, Tone};

pub(super) fn section(report: &Report<'_>, shortfalls: &[Shortfall]) -> Markup {
    let (demand, settings) = (report.late.replay.demand, report.late.replay.settings);
    let capacity = |name: &str, tone, sizes: &Sizes| {
        let steps = Step::all(demand.grid, demand.first, &sizes.serving, None).into_iter();
        Layer::steps(name, tone, steps.map(|step| (step.at, settings.capacity(step.size))))
    };
    let forecast_from = demand.first + settings.boot_slots();
    let mut layers = vec![
        Layer::band("90% forecast range", demand.grid, forecast_from, &report.record.ranges),
        capacity("Tideline’s capacity", Tone::Capacity, report.sizes),
        Layer::line("Demand", Tone::Demand, demand),
        Layer::spans("Short", Tone::Bad, shortfalls.iter().map(|short| short.span(report))),
    ];
    let best = report.comparison.best_rival(true).map(|(_, rival)| rival.name);
    let best = report.baselines.iter().filter(|(rule, _)| Some(rule.name()) == best);
    layers.extend(best.map(|(rule, sizes)| {
        capacity(&format!("Best baseline ({})", rule.name()), Tone::Other, sizes).hidden()
    }));

    let whole = report.whole();
    let last_week = demand.values.len().saturating_sub(7 * demand.grid.slots_per_day());
    let chart = Chart {
        id: CHART,
        description: "Demand and the capacity that served it, over time",
        zone: &settings.clock.zone,
        view: report.time(last_week)..whole.end,
        whole,
        layers,
    };
    html! {
        h2 { "Demand and capacity" }
        p.muted {
            "Drag across the chart to zoom. Times are in "
            (settings.clock.zone.iana_name().unwrap_or("UTC")) "."
        }
        (chart)
    }
}
