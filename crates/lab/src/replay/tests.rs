use std::time::Duration;

use jiff::tz::TimeZone;
use tideline_core::time::{Clock, Grid, Slot};
use tideline_core::{Reading, Tier};

use super::late::Moment;
use super::*;

/// Half-hour slots, instances that serve 10 each, and a boot of one slot.
fn with_replay<T>(demand: &[f64], work: impl FnOnce(Replay) -> T) -> T {
    let grid = Grid::new(Duration::from_mins(30)).unwrap();
    let values = demand.iter().map(|&value| (value >= 0.0).then_some(value)).collect();
    let settings = Settings::new(Clock { grid, zone: TimeZone::UTC }, 10.0, 50);
    let demand = Series { grid, first: Slot(0), values };
    work(Replay::new(&demand, &settings))
}

#[test]
fn a_worked_score() {
    with_replay(&[10.0, 25.0, 25.0, -1.0, 10.0], |replay| {
        let mut orders = [1, 3, 3, 3, 1].into_iter();
        let sizes = replay.late(0).simulate(|_| orders.next().unwrap());
        assert_eq!(sizes.serving, [1, 1, 3, 3, 1]);
        let expected = Score {
            instance_hours: 4.0,
            served: 1.0 - 15.0 / 70.0,
            hours_short: 0.5,
            changes_per_day: 2.0,
            cost: Some((80.0 + 50.0 * 15.0) / 70.0),
        };
        assert_eq!(replay.score_without_gaps(&sizes), expected);
        // Three instances also ran in the half hour without a reading.
        assert_eq!(replay.score(&sizes), Score { instance_hours: 5.5, ..expected });
    });
}

#[test]
fn a_reading_is_known_only_after_its_slot_and_is_capped_by_the_serving_instances() {
    with_replay(&[5.0, 40.0, 40.0, 40.0], |replay| {
        let mut seen = Vec::new();
        Replay { ceiling_per_instance: Some(12.0), ..replay }.late(0).simulate(
            |Moment { reading, size, .. }| {
                seen.push(reading);
                size + 1
            },
        );
        let [exact, saturated] =
            [Reading::Exact, Reading::Saturated].map(|kind| move |x| Some(kind(x)));
        assert_eq!(seen, [None, exact(5.0), saturated(24.0), saturated(36.0)]);
    });
}

#[test]
fn alarms_step_up_and_then_down_by_one() {
    let baseline = Baseline::Alarms { high: 80, low: 40, step: 2 };
    let sizes = with_replay(&[30.0, 30.0, 30.0, 5.0, 5.0, 5.0], |replay| {
        replay.late(0).run_baseline(baseline, &replay.late(0).minimums())
    });
    assert_eq!(sizes.ordered, [1, 3, 5, 5, 4, 3]);
}

#[test]
fn kubernetes_grows_at_once_ignores_small_moves_and_shrinks_after_its_window() {
    let baseline =
        Baseline::Kubernetes { target: 50, tolerance: 10, window: Duration::from_hours(1) };
    let sizes = with_replay(&[50.0, 54.0, 20.0, 20.0, 20.0], |replay| {
        replay.late(0).run_baseline(baseline, &replay.late(0).minimums())
    });
    assert_eq!(sizes.ordered, [1, 10, 10, 10, 4]);
}

#[test]
fn the_fixed_size_is_the_cheapest_of_all() {
    let demand: Vec<f64> = (0..500).map(|slot| f64::from(slot * 37 % 311)).collect();
    with_replay(&demand, |replay| {
        let replay = Replay { warm_up: 2, ..replay };
        let cost = |size: &u32| {
            replay
                .score(
                    &replay
                        .late(0)
                        .run_baseline(Baseline::Fixed(*size), &replay.late(0).minimums()),
                )
                .cost
                .unwrap()
        };
        let cheapest = (1..=50).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap();
        assert_eq!(replay.baselines()[0].0, Baseline::Fixed(cheapest));
    });
}

#[test]
fn alarms_are_tuned_to_follow_a_gentle_wave() {
    let demand: Vec<f64> =
        (0..500).map(|slot| 170.0 + 20.0 * (f64::from(slot) / 8.0).sin()).collect();
    with_replay(&demand, |replay| {
        let replay = Replay { warm_up: 48, ..replay };
        let (_, alarms) = &replay.baselines()[1];
        let [followed, stuck_at_the_peak] =
            [alarms, &replay.late(0).run_baseline(Baseline::Fixed(22), &replay.late(0).minimums())]
                .map(|sizes| replay.score(sizes).instance_hours);
        assert!(followed < 0.95 * stuck_at_the_peak, "{followed} against {stuck_at_the_peak}");
    });
}

#[test]
fn a_resized_server_is_away_for_its_boot_whichever_way_it_goes() {
    with_replay(&[1.0; 6], |replay| {
        let settings = &Settings { sizes: Some(vec![2, 4]), ..replay.settings.clone() };
        let mut orders = [2, 4, 4, 2, 2, 2].into_iter();
        let sizes = Replay { settings, ..replay }.late(0).simulate(|_| orders.next().unwrap());
        assert_eq!(sizes.serving, [2, 0, 4, 0, 2, 2]);
    });
}

#[test]
fn each_tier_has_its_own_sizes_and_boot() {
    with_replay(&[10.0, 50.0, 50.0, 50.0, 10.0], |replay| {
        let tier = |share, boot_time| Tier {
            share,
            capacity_per_instance: 10.0,
            min_size: 1,
            max_size: 50,
            boot_time,
        };
        let tiers = [tier(1.0, Duration::ZERO), tier(0.5, Duration::from_hours(1))];
        let chain = Chain::new(&tiers, &replay.settings.clock).unwrap();
        let whole = Sizes { ordered: vec![1, 5, 5, 5, 1], serving: Vec::new() };
        let [(quick, _), (slow, score)] = &replay.tiers(&chain, &whole)[..] else { panic!() };
        assert_eq!((&quick.serving, &slow.serving), (&vec![1, 5, 5, 5, 1], &vec![1, 1, 1, 3, 1]));
        assert_eq!((score.instance_hours, score.served), (5.5, 1.0 - 60.0 / 170.0));
    });
}

#[test]
fn nearly_all_is_not_all() {
    assert_eq!([0.999_999_9, 0.57, 1.0].map(percent), ["99.999%", "57.000%", "100%"]);
}

#[test]
fn a_late_reading_is_capped_by_the_instances_that_served_in_its_own_slot() {
    with_replay(&[40.0, 40.0, 41.0, 42.0, 43.0], |replay| {
        let mut seen = Vec::new();
        Replay { ceiling_per_instance: Some(12.0), ..replay }.late(2).simulate(|moment| {
            seen.push(moment.reading);
            9
        });
        assert_eq!(
            seen,
            [None, None, None, Some(Reading::Saturated(12.0)), Some(Reading::Exact(40.0))]
        );
    });
}

#[test]
fn tideline_and_the_baselines_are_equally_late_for_a_jump() {
    let demand = [[10.0; 12], [90.0; 12]].concat();
    let jumps_at = |sizes: Sizes| sizes.ordered.iter().position(|&size| size >= 9);
    let window = Duration::from_mins(5);
    let kubernetes = Baseline::Kubernetes { target: 90, tolerance: 10, window };
    with_replay(&demand, |replay| {
        for lag in 0..4 {
            let late = replay.late(lag);
            assert_eq!(jumps_at(late.run(drop).unwrap().sizes), Some(13 + lag));
            assert_eq!(jumps_at(late.run_baseline(kubernetes, &late.minimums())), Some(13 + lag));
        }
    });
}
