//! The unusual behaviour that the service's owner would have been told of.

use maud::{Markup, html};
use tideline_core::watch::{Event, Method, Metric, Notification, Priority, Role, Row, Watch};

use super::Report;

const OPEN: usize = 8;
/// A page of thousands of rows helps no one.
const LISTED: usize = 300;

pub(super) fn section(report: &Report<'_>) -> Markup {
    let noticed = watch(report);
    let mut all: Vec<_> = noticed.iter().rev().collect();
    all.sort_by_key(|notification| notification.priority != Priority::High);
    let (open, more) = all[..all.len().min(LISTED)].split_at(all.len().min(OPEN));
    html! {
        h2 { "Notifications" }
        @if all.is_empty() {
            p.muted { "Nothing unusual was noticed." }
        } @else {
            p.muted { "Unusual behaviour noticed: " (all.len()) ". High priority comes first, then the latest." }
            (table(report, open))
        }
        @if !more.is_empty() {
            details {
                summary { (more.len()) " more" }
                (table(report, more))
                @if all.len() > LISTED { p { small { code { "tideline detect" } " lists every incident." } } }
            }
        }
    }
}

/// Watches the demand against the capacity that served it.
fn watch(report: &Report<'_>) -> Vec<Notification> {
    let (demand, settings) = (report.replay.demand, report.replay.settings);
    let metrics = vec![Metric::new(report.column, Role::Service)];
    let mut watch = Watch::new(metrics, Method::default(), demand.grid);
    let events = demand.iter().zip(&report.sizes.serving).flat_map(|((slot, value), &serving)| {
        let (time, local) = (demand.grid.start_of(slot), settings.clock.local(slot));
        let capacity = Some(settings.capacity(serving));
        watch.observe(Row { time, local, values: &[value], capacity })
    });
    let began = |event| if let Event::Began(began) = event { Some(began) } else { None };
    events.filter_map(began).collect()
}

fn table(report: &Report<'_>, notifications: &[&Notification]) -> Markup {
    html! {
        .card.table { table.stacks {
            thead { tr { th { "When" } th { "Priority" } th.wide { "What" } } }
            tbody {
                @for notification in notifications {
                    tr {
                        td.nowrap { (report.link(&(notification.time..notification.time))) }
                        td { @if notification.priority == Priority::High { span.flag { "high" } } @else { "low" } }
                        td.sentence { (notification) }
                    }
                }
            }
        } }
    }
}
