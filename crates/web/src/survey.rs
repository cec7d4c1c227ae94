//! A survey as one page that works offline: the total, the groups, and then each one's chart.

use maud::{Markup, html};
use tideline_core::plan::Step;
use tideline_lab::replay::Sizes;
use tideline_lab::survey::{Drawing, Group, Hindsight, Survey};

use crate::parts::{Chart, Layer, Tone, document, grouped, scores, tile};
use crate::report::Price;

const STYLE: &str = "section > .table { margin-bottom: 0.75rem; } pre { overflow-x: auto; } h2 { overflow-wrap: anywhere; }";

/// With a `price`, it shows money too.
pub fn page(survey: &Survey, price: Option<&Price>) -> String {
    let scalable = survey.groups.iter().filter(|group| group.scalable).count();
    let main = html! {
        p.muted { span.brand { "Tideline" } " Survey" }
        h1 { (survey.verdict()) }
        @for problem in &survey.problems { p.warning { (problem) } }
        dl.tiles {
            @if let Some((actual, ours)) = survey.totals() {
                (tile("Instance-hours saved", &grouped(actual - ours, 0), &format!("of {} that ran", grouped(actual, 0))))
                @if let Some(price) = price {
                    (tile("Money saved", &price.of(actual - ours), "in the days that were scored"))
                }
            }
            (tile("Groups", &survey.groups.len().to_string(), &format!("{scalable} could be scaled as they stand")))
        }
        @if !survey.groups.is_empty() { (table(survey, price)) }
        @for (at, group) in survey.groups.iter().enumerate() { (section(at, group)) }
        @if !survey.configuration.is_empty() {
            h2 { "To observe them" }
            p.muted { "Put this in tideline.yaml, and start " code { "tideline run --config tideline.yaml" } ". It changes nothing until a service has " code { "mode: act" } "." }
            pre.card { (survey.configuration) }
        }
    };
    let footer = html! { p { "A group is short while its demand is above 70% of its vCPUs. The first week, or quarter of a shorter history, is for learning and is not scored." } };
    document("Tideline survey", STYLE, &main, &footer)
}

fn table(survey: &Survey, price: Option<&Price>) -> Markup {
    html! {
        .card.table { table.stacks {
            thead { tr {
                th { "Group" } th.number { "Size" } th.number { "Instance-hours" }
                th.number { "Under Tideline" } th.number { "Saved" } th { "Could be scaled" }
            } }
            tbody { @for (at, group) in survey.groups.iter().enumerate() { tr {
                @let figure = |of: &dyn Fn(&Hindsight) -> String| group.replay.as_ref().map_or("–".to_owned(), of);
                th scope="row" { a href={ "#group-" (at) } { bdi { (group.name()) } } }
                td.number data-label="Size" { (group.size) }
                td.number data-label="Instance-hours" { (figure(&|one| grouped(one.actual.instance_hours, 0))) }
                td.number data-label="Under Tideline" { (figure(&|one| grouped(one.tideline.instance_hours, 0))) }
                td.number data-label="Saved" {
                    (figure(&|one| price.map_or(grouped(one.saved(), 0), |price| price.of(one.saved()))))
                }
                td data-label="Could be scaled" { @if group.scalable { "yes" } @else { "no" } }
            } } }
        } }
    }
}

fn section(at: usize, group: &Group) -> Markup {
    html! {
        section id={ "group-" (at) } {
            h2 { bdi { (group.name()) } }
            ul { @for remark in group.remarks() { li { (remark) } } }
            @if let Some(replay) = &group.replay {
                @let saturated = format!("saturated for {:.1} hours", replay.hours_saturated);
                (scores([
                    ("As it ran".to_owned(), saturated, replay.actual),
                    ("Under Tideline".to_owned(), replay.terms(), replay.tideline),
                ].into_iter()))
                (chart(&format!("chart-{at}"), replay))
            }
        }
    }
}

fn chart(id: &str, replay: &Hindsight) -> Markup {
    let Drawing { zone, settings, demand, saturated, actual, tideline } = &replay.drawing;
    let grid = demand.grid;
    let capacity = |name: &str, tone, sizes: &Sizes| {
        let steps = Step::all(grid, demand.first, &sizes.serving, None).into_iter();
        Layer::steps(name, tone, steps.map(|step| (step.at, settings.capacity(step.size))))
    };
    let runs = saturated.chunk_by(|&a, &b| a + 1 == b);
    let last_week = demand.first.max(demand.end() - 7 * grid.slots_per_day());
    let chart = Chart {
        id,
        description: "Demand, the capacity that ran, and the capacity that Tideline would have run",
        zone,
        whole: replay.start..replay.end,
        view: grid.start_of(last_week)..replay.end,
        layers: vec![
            capacity("Capacity that ran", Tone::Other, actual),
            capacity("Tideline’s capacity", Tone::Capacity, tideline),
            Layer::line("Demand, in cores", Tone::Demand, demand),
            Layer::spans(
                "Saturated",
                Tone::Bad,
                runs.map(|run| grid.start_of(run[0])..grid.start_of(run[0] + run.len())),
            ),
        ],
    };
    html! { (chart) }
}
