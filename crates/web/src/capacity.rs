//! What a history shows of the capacity of one instance, as one page that works offline.

use maud::{Markup, html};
use tideline_core::Amount;
use tideline_lab::capacity::{CapacityReport, LoadAndQuality};
use tideline_lab::replay::percent;

use crate::parts::{document, grouped, tile};

const STYLE: &str = "figure { margin: 0; } svg { display: block; width: 100%; overflow: visible; }
svg text { fill: var(--muted); font-size: 13px; } svg .grid { stroke: var(--rule); }
@media (max-width: 34rem) { svg text { font-size: 24px; } }
svg .met { fill: var(--demand); opacity: 0.3; } svg .broken { fill: var(--bad); opacity: 0.45; }
svg .usual { fill: none; stroke: var(--ink); stroke-width: 2; }
svg .limit { stroke: var(--bad); stroke-dasharray: 6 4; } svg .capacity { stroke: var(--capacity); stroke-width: 2; }";

/// The size of the drawing, and its margins: left, top, right and bottom.
const SIZE: (f64, f64) = (960.0, 440.0);
const MARGINS: [f64; 4] = [64.0, 28.0, 24.0, 48.0];
const MOST_DOTS: usize = 6000;
/// The quality's axis ends at this many times its limit, or a little above the usual quality.
const TOP: f64 = 2.5;

/// The answer, and a chart of quality against load.
pub fn page(report: &CapacityReport) -> String {
    let figure =
        |value: Option<f64>| value.map_or("–".to_owned(), |value| Amount(value).to_string());
    let kind = if report.is_lower_bound { "a lower bound" } else { "for each instance" };
    let main = html! {
        p.muted { span.brand { "Tideline" } " Capacity" }
        h1 { (report.verdict()) }
        @for remark in report.remarks() { p { (remark) } }
        dl.tiles {
            (tile("Capacity", &figure(report.capacity_per_instance), kind))
            (tile("Objective met", &report.objective_met.map_or("–".to_owned(), percent), &format!("of {} slots", grouped(report.slots as f64, 0))))
            (tile("Highest load", &figure(report.highest_load), "on one instance"))
        }
        @if !report.samples.is_empty() {
            h2 { "Quality against load" }
            p.muted { "Each dot is one slot, and the line is the usual quality lately. Worse slots are drawn at the top edge." }
            figure.card { (chart(report)) }
        }
    };
    let footer = html! { p { "Slots in which the size changed are left out. Breaches that load does not explain are drawn, but are not learned from." } };
    document("Tideline capacity", STYLE, &main, &footer)
}

/// From zero to `end`, drawn from one coordinate to another.
struct Axis {
    end: f64,
    from: f64,
    to: f64,
}

impl Axis {
    fn at(&self, value: f64) -> f64 {
        (10.0 * (self.from + (value / self.end).min(1.0) * (self.to - self.from))).round() / 10.0
    }

    /// Up to eight round values.
    fn ticks(&self) -> impl Iterator<Item = f64> {
        let power = 10_f64.powf((self.end / 8.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|digit| digit * power)
            .into_iter()
            .find(|step| self.end / step <= 8.0);
        (0..=8)
            .map(move |tick| f64::from(tick) * step.unwrap_or(10.0 * power))
            .filter(|&tick| tick <= self.end)
    }
}

fn chart(report: &CapacityReport) -> Markup {
    let CapacityReport { objective, samples, curve, .. } = report;
    let ([left, top, right, bottom], (width, height)) = (MARGINS, SIZE);
    let quantile = |of: fn(&LoadAndQuality) -> f64, share| {
        tideline_core::stats::quantile(&mut samples.iter().map(of).collect::<Vec<_>>(), share)
            .unwrap_or(1.0)
    };
    let widest = quantile(|one| one.load, 0.999).max(report.capacity_per_instance.unwrap_or(0.0));
    let x = Axis { end: 1.05 * widest, from: left, to: width - right };
    let y = Axis {
        end: (TOP * objective.at_most).max(1.5 * quantile(|one| one.quality, 0.5)),
        from: height - bottom,
        to: top,
    };
    let usual: Vec<_> =
        curve.iter().map(|point| format!("{},{}", x.at(point.load), y.at(point.quality))).collect();
    html! {
        svg viewBox=(format!("0 0 {width} {height}")) role="img" aria-label={ (objective.metric) " against the load on one instance" } {
            @for tick in y.ticks() {
                line.grid x1=(x.from) x2=(x.to) y1=(y.at(tick)) y2=(y.at(tick)) {}
                text x=(left - 8.0) y=(y.at(tick) + 4.0) text-anchor="end" { (Amount(tick)) }
            }
            @for tick in x.ticks() { text x=(x.at(tick)) y=(y.from + 20.0) text-anchor="middle" { (Amount(tick)) } }
            text x=(left) y=(top - 12.0) { (objective.metric) }
            text x=(x.to) y=(height - 6.0) text-anchor="end" { "demand on one instance" }
            @for one in samples.iter().step_by(samples.len().div_ceil(MOST_DOTS)) {
                circle class=(if objective.is_met_by(one.quality) { "met" } else { "broken" }) cx=(x.at(one.load)) cy=(y.at(one.quality)) r="2" {}
            }
            polyline.usual points=(usual.join(" ")) {}
            line.limit x1=(x.from) x2=(x.to) y1=(y.at(objective.at_most)) y2=(y.at(objective.at_most)) {}
            text x=(left + 8.0) y=(y.at(objective.at_most) - 6.0) { (objective) }
            @if let Some(capacity) = report.capacity_per_instance {
                line.capacity x1=(x.at(capacity)) x2=(x.at(capacity)) y1=(y.from) y2=(y.to) {}
                text x=(x.at(capacity)) y=(top - 12.0) text-anchor="end" { "capacity " (Amount(capacity)) }
            }
        }
    }
}
