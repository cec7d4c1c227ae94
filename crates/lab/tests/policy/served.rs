//! A share of the demand to serve, in place of a penalty.

use tideline_core::{Controller, Reading, Share, Tuning, Unmet};
use tideline_lab::replay::Sizes;

use crate::support::{Service, wave};

fn serving(share: f64) -> Tuning {
    let mut tuning = Tuning::default();
    tuning.served = Some(Share(share));
    tuning
}

fn sizes(service: &Service, share: f64) -> Sizes {
    service.replay().late(0).tuned(serving(share)).run(drop).unwrap().sizes
}

#[test]
fn what_goes_unserved_is_between_half_and_twice_what_may() {
    for calls in [3.0, 50.0] {
        let service = Service::with_slots(600, 42, calls, |day| 2.0 * wave(day));
        for share in [0.98, 0.999] {
            let score = service.replay().score(&sizes(&service, share));
            let ratio = (1.0 - score.served) / (1.0 - share);
            assert!((0.5..2.0).contains(&ratio), "{calls} calls, {share}: {ratio}");
        }
    }
}

#[test]
fn one_bad_day_buys_no_month_at_the_maximum() {
    let month_after = |height: f64| {
        // It comes and goes faster than any instance boots.
        let is_bad = |day: f64| day.floor() == 20.0 && (day * 144.0).round() % 9.0 == 0.0;
        let service =
            Service::with_slots(600, 49, 50.0, |day| wave(day) + height * f64::from(is_bad(day)));
        service.score(&sizes(&service, 0.999), 22.0..49.0).instance_hours
    };
    let usual = month_after(0.0);
    // The higher spikes are wild, and are set aside. The lower are learned.
    for (height, most) in [(70.0, 1.05), (30.0, 1.25)] {
        let ratio = month_after(height) / usual;
        assert!(ratio < most, "{height}: {ratio}");
    }
}

#[test]
fn a_maximum_that_puts_the_target_out_of_reach_is_named_and_wastes_nothing_at_night() {
    let mut service = Service::with_slots(900, 21, 100.0, wave);
    let unmet = |service: &Service| {
        let mut controller = Controller::tuned(service.settings.clone(), serving(0.999)).unwrap();
        service.demand.iter().for_each(|(slot, x)| controller.observe(slot, x.map(Reading::Exact)));
        controller.unmet()
    };
    assert_eq!(unmet(&service), None);
    service.settings.max_size = 13;
    assert_eq!(unmet(&service), Some(Unmet::Maximum));
    assert!(sizes(&service, 0.999).ordered[service.slot(20.125)] <= 6);
}

#[test]
fn each_baseline_serves_as_much_and_one_step_busier_would_not() {
    let service = Service::with_slots(900, 21, 100.0, wave);
    let replay = service.replay();
    let baselines = replay.late(0).baselines_serving(0.999);
    assert_eq!(baselines.len(), 3);
    assert!(baselines.iter().all(|(_, sizes)| replay.score(sizes).served >= 0.999));
    let fewer = vec![baselines[0].1.ordered[0] - 1; service.demand.values.len()];
    assert!(replay.score(&Sizes { ordered: fewer.clone(), serving: fewer }).served < 0.999);
}
