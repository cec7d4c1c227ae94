//! The papers' own policies, a chosen forecaster, and the ladder.

use std::time::Duration;

use crate::forecast::Method;
use crate::testing::{Rig, office_day, settings, watching_cpu, wobble};
use crate::watch::{self, CoreReason};
use crate::{Controller, PolicyName, Reason, Settings, Tuning};

fn ladder(settings: Settings) -> Settings {
    Settings { sizes: Some(vec![1, 2, 4, 8, 32]), ..settings }
}

#[test]
fn each_papers_sizing_orders_ahead_of_a_ramp_and_follows_it_down() {
    for (policy, method) in
        [(PolicyName::Kriging, Method::Kriging), (PolicyName::Kswsvr, Method::Kswsvr)]
    {
        let mut rig = Rig::new(Settings { policy, changes_per_day: 200, ..settings(60) });
        let ramp = rig.run((0..30).map(|slot| 10.0 + f64::from(slot)));
        assert!(rig.size > 39, "{policy}: {}", rig.size);
        assert_eq!(ramp[29].reason, Reason::Forecaster(method));
        rig.run([5.0; 60]);
        assert!((5..=8).contains(&rig.size), "{policy}: {}", rig.size);
    }
}

#[test]
fn a_kriging_forecast_grows_a_new_service_ahead_of_its_demand() {
    let ramp = |forecaster| {
        let boot_time = Duration::from_secs(30);
        let mut rig = Rig::new(Settings { forecaster, boot_time, ..settings(10) });
        let decisions = rig.run((0..12).map(|slot| 0.5 + 0.3 * f64::from(slot) * wobble(slot)));
        (rig.size, decisions.into_iter().rfind(|decision| decision.changes()).unwrap().reason)
    };
    let (plain, led) = (ramp(None), ramp(Some(Method::Kriging)));
    assert!(led.0 > plain.0, "{led:?} {plain:?}");
    assert_eq!((plain.1, led.1), (Reason::Reacting, Reason::Forecaster(Method::Kriging)));
}

#[test]
fn the_rule_for_cores_moves_one_rung_each_way() {
    let policy = PolicyName::Cores;
    let mut rig = Rig::new(ladder(watching_cpu(Settings { policy, min_size: 2, ..settings(5) })));
    let mut hold = |cpu: f64| {
        let slots = (0..36).map(|slot| rig.watch(cpu * wobble(slot), cpu * wobble(slot + 7)));
        slots.filter(|d| d.changes()).map(|d| (d.size, d.reason)).collect::<Vec<_>>()
    };
    assert_eq!(hold(0.5), []);
    assert_eq!(hold(1.8), [(4, Reason::Cores(CoreReason::Busy))]);
    assert_eq!(hold(3.5), [(8, Reason::Cores(CoreReason::Busy))]);
    assert_eq!(hold(6.0), [(32, Reason::Cores(CoreReason::Busy))]);
}

#[test]
fn with_that_detector_it_is_the_mahalanobis_rule_which_acts_on_one_reading_and_at_less_load() {
    let size_after_a_leap = |detector| {
        let settings =
            watching_cpu(Settings { policy: PolicyName::Cores, min_size: 4, ..settings(5) });
        let mut rig = Rig::tuned(settings, Tuning { detector, ..Tuning::default() });
        (0..60).for_each(|slot| _ = rig.watch(0.5 * wobble(slot), 0.5 * wobble(slot + 7)));
        let before = rig.size;
        rig.watch(0.4 * f64::from(before), 0.4 * f64::from(before)).size - before
    };
    assert_eq!(
        [watch::Method::default(), watch::Method::Mahalanobis].map(size_after_a_leap),
        [0, 1]
    );
}

#[test]
fn every_policy_orders_only_rungs() {
    for &policy in PolicyName::ALL {
        let settings = ladder(watching_cpu(Settings { policy, max_size: 20, ..settings(60) }));
        let mut rig = Rig::new(settings);
        let demand = (0..120).map(|slot| wobble(slot) * if slot % 60 < 42 { 0.5 } else { 6.0 });
        let mut sizes: Vec<_> = demand.map(|x| rig.watch(x, x).size).collect();
        sizes.dedup();
        assert!(sizes.len() > 1, "{policy}");
        assert!(sizes.iter().all(|size| [1, 2, 4, 8].contains(size)), "{policy}: {sizes:?}");
    }
}

#[test]
fn a_restart_is_not_worth_a_night_at_a_smaller_size() {
    let changes = |settings| {
        let mut rig = Rig::new(settings);
        let last_week = rig.run(office_day(7.0).repeat(21)).split_off(14 * 24);
        (last_week.iter().filter(|decision| decision.changes()).count(), rig.size)
    };
    assert!(changes(settings(3600)).0 >= 14);
    assert_eq!(changes(ladder(settings(3600))), (0, 8));
}

#[test]
fn a_new_server_is_resized_up_and_down_within_minutes() {
    let boot_time = Duration::from_secs(30);
    let mut rig =
        Rig::new(ladder(Settings { capacity_per_instance: 0.7, boot_time, ..settings(5) }));
    rig.run([0.05, 0.05, 2.0, 2.0]);
    assert_eq!(rig.size, 4);
    rig.run([0.05; 24]);
    assert_eq!(rig.size, 1);
}

#[test]
fn settings_that_cannot_work_together_are_named() {
    let refusal = |settings| Controller::new(settings).unwrap_err().to_string();
    let with = |sizes: &[u32]| Settings { sizes: Some(sizes.to_vec()), ..settings(60) };
    assert_eq!(refusal(with(&[2, 1])), "sizes must be in rising order from 1 or more, not [2, 1]");
    assert!(refusal(with(&[])).contains("rising") && refusal(with(&[200])).contains("1 to 100"));
    let cores = Settings { policy: PolicyName::Cores, ..settings(60) };
    assert!(refusal(cores.clone()).contains("no CPU or traffic is watched"));
    assert!(refusal(Settings { forecaster: Some(Method::Ar), ..cores }).contains("forecaster"));
}
