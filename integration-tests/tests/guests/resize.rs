//! A rolling resize, judged by asking the guests themselves.

use std::ops::Range;
use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use serde_json::json;

use super::site::{Guest, Site, WEB};
use crate::nova::flavors;
use crate::support::until;

/// The times from an answer to the next, where a request between them failed. It probes until
/// `is_over`, and then until the guest answers.
fn outages(guest: &Guest, start: Instant, is_over: impl Fn() -> bool) -> Vec<Range<Duration>> {
    let (mut outages, mut answered) = (Vec::new(), start.elapsed());
    while !is_over() {
        let asked = start.elapsed();
        if guest.answers() {
            answered = asked;
        } else {
            until("the guest answers again", || guest.answers());
            outages.push(answered..start.elapsed());
        }
        sleep(Duration::from_millis(500));
    }
    outages
}

#[test]
#[ignore = "needs real guests"]
fn a_rolling_resize_never_has_both_guests_down() {
    let site = Site::new();
    let guests = site.serving(2);
    let ids: Vec<_> = guests.iter().map(|guest| &guest.id).collect();
    let home = site.home(json!({"servers": ids, "properties": {"flavors": ["small", "medium"]}}));
    let (daemon, start) = (home.start(), Instant::now());
    // Nothing but their ids says which servers to measure.
    until("there is a reading", || home.service(WEB)["decision"]["reading"].is_object());
    let [first, second] = scope(|threads| {
        let resize = threads.spawn(|| {
            home.hold(WEB, 4);
            daemon.logs("from 2 to 4 was done");
        });
        scope(|probes| {
            [&guests[0], &guests[1]]
                .map(|guest| probes.spawn(|| outages(guest, start, || resize.is_finished())))
                .map(|probe| probe.join().unwrap())
        })
    });
    println!("one guest was down during {first:.0?}, and the other during {second:.0?}");
    assert_eq!(flavors(&site.project), ["medium"; 2]);
    assert!(!first.is_empty() && !second.is_empty(), "the probes missed a restart");
    for one in &first {
        assert!(second.iter().all(|other| one.end < other.start || other.end < one.start));
    }
}
