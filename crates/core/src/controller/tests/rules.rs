//! The rules that always hold, under both policies that plan the day.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::testing::{Rig, office_day, settings};
use crate::{Constraint, Event, Learning, Limit, PolicyName, Reading, Reason, Settings};

fn every_policy(settings: Settings) -> impl Iterator<Item = Rig> {
    [PolicyName::Tideline, PolicyName::AidOps]
        .into_iter()
        .map(move |policy| Rig::new(Settings { policy, ..settings.clone() }))
}

fn after_three_weeks(settings: Settings) -> impl Iterator<Item = Rig> {
    every_policy(settings).map(|mut rig| {
        rig.run(office_day(20.0).repeat(21));
        rig
    })
}

#[test]
fn without_data_the_plans_growth_goes_ahead_and_nothing_shrinks() {
    for mut rig in after_three_weeks(settings(3600)) {
        let blind: Vec<_> = (0..23).map(|_| rig.step(None)).collect();
        assert!(blind.iter().all(|decision| decision.size >= decision.from));
        assert!(blind[8].size >= 20, "{}", blind[8]);
        assert_eq!(blind[22].limit, Some(Limit::MissingData));
    }
}

#[test]
fn a_partial_sum_is_no_fall_in_demand_but_can_be_a_rise() {
    for mut rig in every_policy(settings(300)) {
        rig.run([10.0; 50]);
        let before = rig.size;
        for _ in 0..50 {
            assert!(rig.step(Some(Reading::Partial(4.0))).size >= before);
        }
        let risen = (0..3).map(|_| rig.step(Some(Reading::Partial(30.0))).size).last();
        assert!(risen >= Some(30), "{risen:?}");
    }
}

#[test]
fn a_spent_budget_lets_a_surge_in_and_out_again() {
    for mut rig in every_policy(Settings { changes_per_day: 1, strict: true, ..settings(300) }) {
        assert_eq!(rig.run([5.0; 12]).last().unwrap().changes_left, 0);
        let surge = rig.run([40.0; 12]);
        assert!(rig.size >= 40);
        assert!(surge.iter().filter(|d| d.changes()).all(|d| d.over_budget));
        rig.run([5.0; 240]);
        assert!(rig.size <= 23, "stranded at {}", rig.size);
    }
}

#[test]
fn a_saturated_service_climbs_out_and_does_not_learn_its_ceiling() {
    for mut rig in after_three_weeks(settings(3600)) {
        for demand in office_day(20.0).repeat(7) {
            rig.step(Some(Reading::under(Some(8.0), demand.min(8.0))));
        }
        let plan = rig.controller.plan_day(rig.now).unwrap();
        assert!(plan.iter().any(|step| step.size >= 20), "{plan:?}");
    }
    for mut rig in every_policy(settings(300)) {
        for _ in 0..8 {
            let ceiling = f64::from(rig.size);
            rig.step(Some(Reading::under(Some(ceiling), ceiling.min(30.0))));
        }
        assert!(rig.size >= 30, "{}", rig.size);
    }
}

#[test]
fn with_no_history_it_reacts_and_says_what_it_is_learning() {
    for mut rig in every_policy(settings(3600)) {
        assert_eq!(rig.step(None).reason, Reason::NoReadings);
        let week = rig.run([7.5; 7 * 24]);
        assert!(week[0].size >= 8);
        let learning = [0, 24, 167].map(|hour| week[hour].learning);
        assert_eq!(learning, [Some(Learning::Day), Some(Learning::Week), None]);
    }
}

#[test]
fn a_scheduled_minimum_is_serving_when_its_event_starts() {
    let mut settings = settings(3600);
    settings.calendar.0.push(Event {
        start: "2024-01-22T03:00Z".parse().unwrap(),
        end: "2024-01-22T05:00Z".parse().unwrap(),
        tag: "launch".to_owned(),
        min_size: Some(60),
    });
    for mut rig in after_three_weeks(settings) {
        let night = rig.run([2.0; 5]);
        let held: Vec<_> = night.iter().map(|decision| decision.size == 60).collect();
        assert_eq!(held, [false, true, true, true, false]);
        assert_eq!(night[1].reason, Reason::Scheduled("launch".to_owned()));
    }
}

#[test]
fn a_constraint_settles_the_size_and_only_a_first_try_is_charged() {
    for Rig { mut controller, now, .. } in every_policy(settings(300)) {
        controller.observe(now, Some(Reading::Exact(30.0)));
        let proposal = controller.propose(now + 1, 2);
        let under = |constraint| controller.constrain(&proposal, &[constraint]);
        let busy = under(Constraint::exactly(2, Limit::Busy));
        assert_eq!((busy.size, busy.limit, busy.changes_left), (2, Some(Limit::Busy), 15));
        let paused = |size| under(Constraint::pause(size, 2, controller.settings()));
        assert_eq!([None, Some(500)].map(|size| paused(size).size), [2, 100]);

        let growth = controller.constrain(&proposal, &[]);
        controller.commit(&growth);
        controller.commit(&growth.as_retry());
        let proposal = controller.propose(now + 1, 2);
        assert_eq!(controller.constrain(&proposal, &[]).as_retry().changes_left, 14);
    }
}

#[test]
fn a_pause_holds_a_size_that_is_outside_the_limits() {
    let mut controller = crate::Controller::new(Settings { min_size: 3, ..settings(300) }).unwrap();
    for size in [1, 150] {
        let proposal = controller.propose(crate::time::Slot(0), size);
        let pause = Constraint::pause(None, size, controller.settings());
        assert_eq!(controller.constrain(&proposal, &[pause]).size, size);
    }
}

#[test]
fn a_saved_controller_carries_on_as_if_never_stopped() {
    for mut rig in after_three_weeks(settings(3600)) {
        let saved = postcard::to_stdvec(&rig.controller).unwrap();
        let mut restarted = Rig { controller: postcard::from_bytes(&saved).unwrap(), ..rig };
        assert_eq!(restarted.run(office_day(31.0)), rig.run(office_day(31.0)));
    }
}

fn any_reading() -> impl Strategy<Value = Option<Reading>> {
    let demand = prop_oneof![20 => 0.0..40.0, 3 => Just(0.0), 1 => Just(1e30), 1 => any::<f64>()];
    let kind = prop::sample::select(vec![
        Reading::Exact as fn(f64) -> Reading,
        Reading::Exact,
        Reading::Exact,
        Reading::Saturated,
        Reading::Partial,
    ]);
    prop::option::weighted(0.8, (kind, demand).prop_map(|(kind, demand)| kind(demand)))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 48, ..Default::default() })]

    #[test]
    fn the_rules_hold_on_any_readings(
        readings in prop::collection::vec(any_reading(), 0..200),
        min_size in 0..4_u32,
        max_shrink in prop::option::of(1..4_u32),
        changes_per_day in 1..6_u32,
    ) {
        let settings = Settings { min_size, max_size: 30, max_shrink, changes_per_day, strict: true, ..settings(3600) };
        for mut rig in every_policy(settings) {
            let (mut today, mut surged) = (0, false);
            for &reading in &readings {
                let d = rig.step(reading);
                prop_assert!((min_size..=30).contains(&d.size));
                prop_assert!(d.size >= d.from || matches!(reading, Some(Reading::Exact(_))));
                prop_assert!(d.size + max_shrink.unwrap_or(30) >= d.from);
                prop_assert!(d.expected.is_none_or(|e| e.low >= 0.0 && e.low <= e.high && e.high.is_finite()));

                today = u32::from(d.changes()) + if rig.now.0 % 24 == 0 { 0 } else { today };
                let short = d.expected.is_some_and(|e| e.value > f64::from(d.from))
                    || matches!(d.reading, Some(Reading::Saturated(_)));
                surged |= short && d.size > d.from;
                prop_assert_eq!(d.over_budget, d.changes() && today > changes_per_day);
                let excused = if d.size > d.from { short } else { surged };
                prop_assert!(!d.over_budget || excused, "{}", d);
            }
        }
    }
}
