//! A survey as one page that works offline: the total, the groups, and then each one's chart.

use jiff::tz::TimeZone;
use maud::{Markup, html};
use tideline_lab::replay::percent;
use tideline_lab::survey::{Drawing, Group, Hindsight, Survey};

use crate::parts::{
    Chart, Layer, Panel, Tone, document, grouped, prose, saving_tiles, scores, tile, zone_name,
};
use crate::report::Price;

const STYLE: &str = "section > .table { margin-bottom: 0.75rem; } pre { overflow-x: auto; } h2 { overflow-wrap: anywhere; }";

/// With a `price`, it shows money too.
pub fn page(survey: &Survey, price: Option<&Price>) -> String {
    let scalable = survey.groups.iter().filter(|group| group.scalable).count();
    let main = html! {
        p.muted { span.brand { "Tideline" } " Survey" }
        h1 { (survey.verdict()) }
        @if let Some(uncounted) = survey.about_uncounted() { p { (uncounted) } }
        @for problem in &survey.problems { p.warning { (problem) } }
        dl.tiles {
            @if let Some((actual, ours)) = survey.totals() {
                @let money = price.map(|price| price.of((actual - ours).abs()));
                (saving_tiles(actual - ours, money, &format!("the {} instance-hours that really ran", grouped(actual, 0))))
                @let (theirs, ours) = survey.served();
                (tile("Demand served", &percent(ours), &format!("compared with {} as it ran", percent(theirs))))
            }
            (tile("Groups", &survey.groups.len().to_string(), &format!("{scalable} can be scaled without preparation")))
        }
        @if !survey.groups.is_empty() { (table(survey, price)) }
        @for (at, group) in survey.groups.iter().enumerate() { (section(at, &survey.name_of(group), group)) }
        @if !survey.configuration.is_empty() {
            h2 { "To observe them" }
            p.muted { "Save this as a new file tideline.yaml, and start " code { "tideline run --config tideline.yaml" } ". It changes nothing until a service has " code { "mode: act" } "." }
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
                th.number { "Under Tideline" } th.number { "Saved" } th { "Can be scaled" }
            } }
            tbody { @for (at, group) in survey.groups.iter().enumerate() { tr {
                @let figure = |of: &dyn Fn(&Hindsight) -> String| group.replay.as_ref().map_or("–".to_owned(), of);
                th scope="row" { a href={ "#group-" (at) } { bdi { (survey.name_of(group)) } } }
                td.number data-label="Size" { (group.size) }
                td.number data-label="Instance-hours" { (figure(&|one| grouped(one.actual.instance_hours, 0))) }
                td.number data-label="Under Tideline" { (figure(&|one| grouped(one.tideline.instance_hours, 0))) }
                td.number data-label="Saved" {
                    (figure(&|one| price.map_or(grouped(one.saved(), 0), |price| price.of(one.saved()))))
                }
                td data-label="Can be scaled" { @if group.scalable { "yes" } @else { "no" } }
            } } }
        } }
    }
}

fn section(at: usize, name: &str, group: &Group) -> Markup {
    html! {
        section id={ "group-" (at) } {
            h2 { bdi { (name) } }
            ul { @for remark in group.remarks() { li.sentence { (prose(remark, &TimeZone::UTC)) } } }
            @if let Some(replay) = &group.replay {
                @let saturated = format!("saturated for {:.1} hours", replay.hours_saturated);
                (scores([
                    ("As it ran".to_owned(), saturated, replay.actual),
                    ("Simulated under Tideline".to_owned(), replay.terms(), replay.tideline),
                ].into_iter()))
                (chart(&format!("chart-{at}"), replay))
            }
        }
    }
}

fn chart(id: &str, replay: &Hindsight) -> Markup {
    let Drawing { zone, settings, demand, saturated, actual, tideline } = &replay.drawing;
    let instances = |name, tone, sizes| Layer::of_replay(name, tone, (demand, sizes), f64::from);
    let sizes = vec![
        instances("Instances that ran", Tone::Other, actual),
        instances("Tideline’s instances (simulated)", Tone::Capacity, tideline),
    ];
    let capacity = |size| settings.capacity(size);
    let layers = vec![
        Layer::of_replay(
            "What Tideline’s instances can serve",
            Tone::Capacity,
            (demand, tideline),
            capacity,
        )
        .hidden(),
        Layer::demand(demand, saturated.iter().copied()),
    ];
    let last_week = demand.first.max(demand.end() - 7 * demand.grid.slots_per_day());
    let chart = Chart {
        id,
        description: "The demand, the instances that ran, and those that Tideline would have run",
        zone,
        whole: replay.start..replay.end,
        view: demand.grid.start_of(last_week)..replay.end,
        now: None,
        panels: vec![Panel::of_demand("cores", layers), Panel::of_sizes("Instances", sizes)],
    };
    html! { p.muted { "Times are in " (zone_name(zone)) "." } (chart) }
}
