//! The unusual behaviour that the service's owner would have been told of.

use maud::{Markup, html};
use tideline_core::watch::{Notification, Priority};

use super::Report;

const OPEN: usize = 8;
/// A page of thousands of rows helps no one.
const LISTED: usize = 300;

pub(super) fn section(report: &Report<'_>) -> Markup {
    let mut all: Vec<_> = report.comparison.notifications.iter().rev().collect();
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

fn table(report: &Report<'_>, notifications: &[&Notification]) -> Markup {
    html! {
        .card.table { table.stacks {
            thead { tr { th { "When" } th { "Priority" } th.wide { "What" } } }
            tbody {
                @for notification in notifications {
                    tr {
                        td.nowrap { (report.link(&(notification.time..notification.time))) }
                        td { @if notification.priority == Priority::High { span.flag { "high priority" } } @else { span.muted.nowrap { "low priority" } } }
                        td.sentence { (notification) }
                    }
                }
            }
        } }
    }
}
