//! What is kept when a controller is restored with other settings, or by another release.

use std::time::Duration;

use super::super::parts::{Defect, Part};
use crate::testing::{Rig, monday, office_day, settings, wobble};
use crate::{Controller, Decision, Event, PolicyName, Reading, Reason, SavedController, Settings};

/// Two weeks and ten hours of office days, and the last decision. It is 10:00.
fn experienced(settings: Settings) -> (Rig, Decision) {
    let mut rig = Rig::new(settings);
    let last = rig.run(demand().take(14 * 24 + 10)).remove(14 * 24 + 9);
    (rig, last)
}

fn demand() -> impl Iterator<Item = f64> {
    let days = office_day(20.0).repeat(20);
    days.into_iter().zip(0..).map(|(demand, hour)| demand * wobble(hour))
}

fn restored(rig: &Rig, saved: &SavedController, change: impl Fn(&mut Settings)) -> Rig {
    let mut settings = rig.controller.settings().clone();
    change(&mut settings);
    let mut controller = Controller::new(settings).unwrap();
    controller.restore(Some(saved));
    Rig { controller, ..*rig }
}

fn defects(rig: &Rig) -> Vec<(Part, Defect)> {
    rig.controller.defects.clone().into_iter().collect()
}

/// As the next release finds it, if that has a new version of the policy.
fn upgraded(rig: &Rig, last: &Decision) -> Rig {
    let mut saved = rig.controller.save();
    saved.parts.get_mut("tideline").unwrap().version -= 1;
    let mut upgraded = restored(rig, &saved, |_| {});
    upgraded.controller.keep_last_plan(last, None);
    upgraded
}

#[test]
fn new_limits_keep_all_that_was_learned_and_hold_at_once() {
    for policy in [PolicyName::Tideline, PolicyName::AidOps] {
        let (rig, _) = experienced(Settings { policy, max_size: 12, ..settings(3600) });
        let mut raised = restored(&rig, &rig.controller.save(), |settings| {
            (settings.min_size, settings.max_size, settings.max_shrink) = (2, 50, Some(3));
            (settings.penalty, settings.strict, settings.model.redundancy) = (80.0, true, 1);
        });
        assert_eq!(defects(&raised), []);
        let decision = raised.step(Some(Reading::Exact(20.0)));
        assert!((21..=25).contains(&decision.size), "{policy}: {decision}");
    }
}

#[test]
fn another_setting_costs_only_the_parts_that_depend_on_it() {
    let (rig, _) = experienced(settings(3600));
    let after =
        |change: &dyn Fn(&mut Settings)| defects(&restored(&rig, &rig.controller.save(), change));
    let lost = |parts: &[Part]| parts.iter().map(|&part| (part, Defect::Lost)).collect::<Vec<_>>();
    assert_eq!(after(&|new| new.boot_time = Duration::from_mins(59)), []);
    assert_eq!(after(&|new| new.boot_time = Duration::from_mins(61)), lost(&[Part::Policy]));
    assert_eq!(after(&|new| new.capacity_per_instance = 2.0), lost(&Part::ALL[2..]));
    assert_eq!(after(&|new| *new = settings(1800)), lost(&Part::ALL));

    let [start, end] = [48, 72].map(|hour| monday(&settings(3600)) + hour);
    let [start, end] = [start, end].map(|slot| settings(3600).clock.grid.start_of(slot));
    let holiday = Event { start, end, tag: "holiday".to_owned(), min_size: None };
    let tagged = after(&|new| new.calendar.0.push(holiday.clone()));
    assert_eq!(tagged, [(Part::Policy, Defect::Outdated)]);
}

#[test]
fn a_higher_maximum_outdates_a_policy_that_never_saw_the_whole_demand() {
    let (rig, _) = experienced(Settings { max_size: 2, ..settings(3600) });
    let raised = restored(&rig, &rig.controller.save(), |new| new.max_size = 50);
    assert_eq!(defects(&raised), [(Part::Policy, Defect::Outdated)]);
    assert_eq!(defects(&restored(&raised, &raised.controller.save(), |_| {})), defects(&raised));
}

#[test]
fn a_damaged_part_is_lost_alone() {
    let (rig, _) = experienced(settings(3600));
    let mut saved = rig.controller.save();
    saved.parts.get_mut("watch").unwrap().state.truncate(40);
    assert_eq!(defects(&restored(&rig, &saved, |_| {})), [(Part::Watch, Defect::Lost)]);
}

#[test]
fn without_its_policy_a_service_keeps_its_size_and_then_its_plan() {
    let (mut rig, last) = experienced(settings(3600));
    let mut upgraded = upgraded(&rig, &last);
    assert!(upgraded.controller.may_shrink_by_last_plan());
    let evening = || demand().skip(14 * 24 + 10).take(14);
    let (kept, unbroken) = (upgraded.run(evening()), rig.run(evening()));
    assert!(kept.iter().all(|decision| decision.size <= last.size), "{kept:#?}");
    assert_eq!(kept[0].reason, Reason::Plan);
    assert_eq!(kept[0].plan, last.plan);
    assert_eq!(kept[3].size, unbroken[3].size);
}

#[test]
fn without_its_policy_a_service_still_grows_for_more_demand() {
    let (rig, last) = experienced(settings(3600));
    let mut upgraded = upgraded(&rig, &last);
    let surge = upgraded.step(Some(Reading::Exact(40.0)));
    assert!((41..=48).contains(&surge.size) && surge.reason == Reason::Rising, "{surge}");
    assert_eq!(upgraded.step(None).size, surge.size);
}

#[test]
fn a_rebuilt_controller_keeps_the_parts_that_were_sound() {
    let (rig, last) = experienced(settings(3600));
    let (mut old, mut new) = (upgraded(&rig, &last), Rig::new(settings(3600)));
    // Its history has no decisions, so its own budget is untouched.
    let first = new.now;
    for (hour, demand) in demand().take(14 * 24 + 10).enumerate() {
        new.controller.observe(first + hour, Some(Reading::Exact(demand)));
    }
    new.controller.keep_sound_parts_of(&mut old.controller);
    assert!(!new.controller.needs_rebuilding());
    let next = Rig { controller: new.controller, ..rig }.step(Some(Reading::Exact(20.0)));
    assert_eq!(next.changes_left + i64::from(next.changes()), last.changes_left);
    assert!(next.pattern.is_some());
}
