//! What notifications do to decisions.

use crate::testing::{Rig, settings, watching_cpu, wobble};
use crate::watch::{Ending, Event, Kind};
use crate::{Decision, Limit, Reason};

/// A steady demand and CPU use for so many slots.
fn hold(rig: &mut Rig, demand: f64, cpu: f64, slots: i32) -> Vec<Decision> {
    (0..slots).map(|slot| rig.watch(demand * wobble(slot), cpu * wobble(slot + 7))).collect()
}

/// Four days of 20 calls a second on 10 cores, in half-hour slots.
fn settled() -> Rig {
    let mut rig = Rig::new(watching_cpu(settings(1800)));
    hold(&mut rig, 20.0, 10.0, 4 * 48);
    rig.controller.take_events();
    rig
}

#[test]
fn a_leap_of_both_levels_after_three_minutes_is_notified_and_is_the_reason_to_grow() {
    let mut rig = Rig::new(watching_cpu(settings(5)));
    hold(&mut rig, 0.5, 0.1, 36);
    assert_eq!(rig.controller.take_events(), []);
    let leap = rig.watch(5.0, 1.0);
    assert_eq!(leap.reason, Reason::Allocation(Kind::BothUp));
    assert!(leap.size >= 5);
    let open = rig.controller.notification().cloned().unwrap();
    assert_eq!(rig.controller.take_events(), [Event::Began(open)]);
    assert_eq!(rig.watch(15.0, 3.0).reason, Reason::Reacting);
}

#[test]
fn a_release_shrinks_before_the_recent_peak_has_passed() {
    let mut rig = Rig::new(watching_cpu(settings(5)));
    hold(&mut rig, 5.0, 1.0, 36);
    let fall = rig.watch(0.5, 0.1);
    assert_eq!((fall.size, fall.reason), (1, Reason::Release(Kind::BothDown)));
}

#[test]
fn a_disagreement_shrinks_nothing_and_is_not_learned() {
    let mut rig = settled();
    assert!(hold(&mut rig, 2.0, 10.0, 10).iter().all(|decision| decision.size >= 20));
    hold(&mut rig, 20.0, 10.0, 38);
    let plan = rig.controller.plan_day(rig.now).unwrap();
    assert!(plan.iter().all(|step| (20..=23).contains(&step.size)), "{plan:?}");
}

#[test]
fn a_freeze_is_the_limit_on_shrinking_but_lets_growth_through() {
    let mut rig = Rig::new(watching_cpu(settings(5)));
    hold(&mut rig, 5.0, 1.0, 36);
    let frozen = hold(&mut rig, 0.5, 1.0, 36).pop().unwrap();
    assert_eq!((frozen.wanted, frozen.limit), (1, Some(Limit::Frozen)));
    assert!(frozen.size >= 5 && rig.watch(9.0, 1.0).size >= 9);
}

#[test]
fn a_freeze_ends_and_a_lasting_change_is_learned() {
    let mut rig = settled();
    hold(&mut rig, 2.0, 10.0, 48);
    let events = rig.controller.take_events();
    assert!(matches!(&events[1], Event::Ended(end) if end.ending == Ending::Expired), "{events:?}");
    assert!(rig.size <= 6, "{}", rig.size);
}

#[test]
fn a_surge_calls_for_more_even_if_the_watched_cpu_reads_nothing() {
    for cpu in [0.0, f64::NAN] {
        let tuning = crate::Tuning {
            detector: crate::watch::Method::KullbackLeibler,
            ..crate::Tuning::default()
        };
        let mut rig = Rig::tuned(watching_cpu(settings(10)), tuning);
        (0..20).for_each(|_| _ = rig.watch(1.8, cpu));
        rig.watch(10.0, cpu);
        assert_eq!(
            rig.controller.notification().map(|open| open.effect),
            Some(crate::watch::Effect::Allocate)
        );
    }
}
