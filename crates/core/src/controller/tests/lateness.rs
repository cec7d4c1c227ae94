//! Readings that come whole slots after their own have ended.

use std::time::Duration;

use crate::testing::{monday, office_day, settings};
use crate::{Controller, Decision, Event, Limit, PolicyName, Reading, Settings};

const POLICIES: [PolicyName; 2] = [PolicyName::Tideline, PolicyName::AidOps];

/// The decision at the start of each slot of `demand`, whose readings come `lag` slots late.
fn decisions(settings: Settings, lag: usize, demand: &[f64]) -> Vec<Decision> {
    let (first, mut size) = (monday(&settings), settings.min_size);
    let mut controller = Controller::new(settings).unwrap();
    controller.set_lag(lag);
    let decide = |now: usize| {
        if let Some(read) = now.checked_sub(controller.lag() + 1) {
            controller.observe(first + read, Some(Reading::Exact(demand[read])));
        }
        let decision = crate::testing::decide(&mut controller, first + now, size);
        size = decision.size;
        decision
    };
    (0..demand.len()).map(decide).collect()
}

#[test]
fn the_plan_and_a_scheduled_minimum_keep_to_the_wall_clock() {
    let mut settings = settings(3600);
    settings.calendar.0.push(Event {
        start: "2024-01-23T03:00Z".parse().unwrap(),
        end: "2024-01-23T05:00Z".parse().unwrap(),
        tag: "launch".to_owned(),
        min_size: Some(60),
    });
    for (policy, lag) in POLICIES.into_iter().flat_map(|policy| [0, 1, 3].map(|lag| (policy, lag)))
    {
        let all =
            decisions(Settings { policy, ..settings.clone() }, lag, &office_day(20.0).repeat(23));
        let hours = |day: usize, size: u32| -> Vec<_> {
            (0..24).filter(|hour| all[day * 24 + hour].size >= size).collect()
        };
        assert_eq!(hours(21, 20), Vec::from_iter(7..22), "{policy:?}, {lag} late");
        assert_eq!(hours(22, 60), [2, 3, 4], "{policy:?}, {lag} late");
    }
}

#[test]
fn a_reading_that_is_not_yet_due_is_not_missing() {
    let all = decisions(settings(300), 2, &[[20.0; 48], [5.0; 48]].concat());
    assert!(all[3..].iter().all(|decision| decision.limit != Some(Limit::MissingData)));
    assert!(all[47].size >= 20 && all[95].size < 10, "{}, and then {}", all[47], all[95]);
}

#[test]
fn any_lag_beside_a_long_boot_still_serves() {
    for (policy, slot) in
        POLICIES.into_iter().flat_map(|policy| [60, 3600].map(|slot| (policy, slot)))
    {
        let settings = Settings { policy, boot_time: Duration::from_hours(3), ..settings(slot) };
        let last = decisions(settings, usize::MAX, &[7.5; 400]).pop().unwrap();
        assert!((8..=12).contains(&last.size), "{last}");
    }
}
