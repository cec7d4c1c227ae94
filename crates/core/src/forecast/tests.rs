use std::f64::consts::TAU;
use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::*;
use crate::stats::mean;
use crate::time::{Clock, Grid, Slot, parse_zone};

fn grid(minutes: u64) -> Grid {
    Grid::new(Duration::from_mins(minutes)).unwrap()
}

/// Slots from two days before the clocks go back in Prague.
fn slots(grid: Grid) -> impl Iterator<Item = LocalSlot> {
    let clock = Clock { grid, zone: parse_zone("Europe/Prague").unwrap() };
    let first = grid.slot_at("2024-10-25T00:00:00Z".parse().unwrap());
    first.until(Slot(i64::MAX)).map(move |slot| clock.local(slot))
}

/// Half-hour slots of a daily wave with a little noise.
fn wave(days: usize) -> Vec<(LocalSlot, f64)> {
    let noise = StandardNormal.sample_iter(ChaCha8Rng::seed_from_u64(7));
    let reading = |(slot, noise): (LocalSlot, f64)| {
        (slot, 100.0 + 60.0 * (TAU * slot.position as f64 / 48.0).sin() + 2.0 * noise)
    };
    slots(grid(30)).zip(noise).take(days * 48).map(reading).collect()
}

fn new(method: Method) -> AnyForecaster {
    AnyForecaster::new(method, grid(30))
}

/// The mean of `measure` over the second half of eight weeks' forecasts of slot `ahead`.
fn score(mut forecaster: impl Forecaster, ahead: usize, measure: fn(Estimate, f64) -> f64) -> f64 {
    let wave = wave(56);
    let each = wave.windows(ahead + 1).map(|window| {
        forecaster.observe(window[0].0, Some(window[0].1));
        measure(forecaster.forecast(ahead).unwrap().estimates[ahead - 1], window[ahead].1)
    });
    mean(each.collect::<Vec<_>>().split_off(wave.len() / 2)).unwrap()
}

fn error(estimate: Estimate, reading: f64) -> f64 {
    (estimate.value - reading).abs()
}

#[test]
fn methods_that_follow_a_trend_or_a_day_beat_the_last_value_on_a_wave() {
    let last = score(new(Method::Last), 1, error);
    for &method in Method::ALL.iter().filter(|m| ![Method::Last, Method::Kswsvr].contains(m)) {
        let found = score(new(method), 1, error);
        assert!(found < 0.9 * last, "{method}: {found} against {last}");
    }
}

#[test]
fn auto_comes_near_the_noise_even_hours_ahead() {
    let noise = 2.0 * (4.0 / TAU).sqrt();
    assert!(score(new(Method::Auto), 1, error) < 1.2 * noise);
    assert!(score(new(Method::Auto), 8, error) < 1.5 * noise);
}

#[test]
fn ranges_hold_nine_readings_in_ten() {
    let covered = |estimate: Estimate, y| f64::from((estimate.low..=estimate.high).contains(&y));
    for &method in Method::ALL {
        let share = score(new(method), 1, covered);
        assert!((0.87..0.93).contains(&share), "{method}: {share}");
    }
    // One power of the distance serves all distances, so a single one is held less exactly.
    for method in [Method::Last, Method::Auto] {
        let share = score(new(method), 6, covered);
        assert!((0.8..0.96).contains(&share), "{method}, six slots ahead: {share}");
    }
}

#[test]
fn adjustment_halves_the_under_estimates() {
    let short = |estimate: Estimate, reading| f64::from(estimate.value < reading);
    let adjusted = Adjusted::new(new(Method::Ar), Padding::Deviation);
    assert!(score(adjusted, 1, short) < 0.5 * score(new(Method::Ar), 1, short));
}

#[test]
fn the_sizing_rules_seldom_fall_short_and_provide_less_than_the_peak() {
    let rules: [(Box<dyn Sizing>, f64); 2] = [
        (Box::new(KswsvrSizing::new(grid(30), None)), 0.03),
        (Box::new(KrigingSizing::new(grid(30), Padding::Deviation)), 0.3),
    ];
    for (mut rule, tolerated) in rules {
        assert_eq!(rule.capacity(1), None);
        let mut spares = Vec::new();
        for (slot, wave) in wave(30) {
            let demand = 200.0 + wave;
            spares.extend(rule.capacity(1).map(|(capacity, _)| capacity - demand));
            rule.observe(slot, Some(demand));
        }
        assert!(mean(spares.iter().map(|&spare| f64::from(spare < 0.0))).unwrap() < tolerated);
        assert!(mean(spares).unwrap() < 60.0);
    }
}

#[test]
fn kswsvr_falls_short_as_often_as_its_service_level_allows() {
    let mut rule = KswsvrSizing::new(grid(30), Some(crate::Share(0.9)));
    let is_short = wave(30).into_iter().map(|(slot, demand)| {
        let provided = rule.capacity(1).map_or(0.0, |(capacity, _)| capacity);
        rule.observe(slot, Some(demand));
        f64::from(provided < demand)
    });
    assert!((0.08..0.12).contains(&mean(is_short).unwrap()));
}

#[test]
fn no_absurd_stretch_has_a_lasting_hold_on_any_method() {
    for &method in Method::ALL {
        let error_after = |absurd: std::ops::Range<usize>| {
            let mut forecaster = Adjusted::new(new(method), Padding::Deviation);
            let errors = wave(20).into_iter().enumerate().map(|(at, (slot, reading))| {
                let error = forecaster
                    .next()
                    .map_or(0.0, |next| error(next, reading) + next.high - next.low);
                forecaster.observe(slot, Some(if absurd.contains(&at) { 1e30 } else { reading }));
                error
            });
            mean(errors.collect::<Vec<_>>().split_off(15 * 48)).unwrap()
        };
        let clean = error_after(0..0);
        for absurd in [0..1, 5..6, 600..601, 480..624] {
            let ratio = error_after(absurd.clone()) / clean;
            assert!(ratio < 1.25, "{method}, {absurd:?}: {ratio}");
        }
    }
}

#[test]
fn a_constant_is_forecast_exactly_and_kriging_says_why() {
    for (&method, level) in Method::ALL.iter().flat_map(|m| [(m, 0.0), (m, -7.5)]) {
        let mut forecaster = new(method);
        assert_eq!(forecaster.forecast(3), None);
        slots(grid(30)).take(200).for_each(|slot| forecaster.observe(slot, Some(level)));
        let Forecast { estimates, fallback } = forecaster.forecast(3).unwrap();
        assert_eq!(estimates, [Estimate { value: level, low: level, high: level }; 3], "{method}");
        assert_eq!(fallback, (method == Method::Kriging).then_some(Fallback::Singular), "{method}");
    }
}

#[test]
fn a_saved_forecaster_is_small_and_carries_on_alike() {
    let mut original = Adjusted::new(new(Method::Auto), Padding::Ratio);
    let wave = wave(40);
    let (before, after) = wave.split_at(30 * 48 + 7);
    before.iter().for_each(|&(slot, reading)| original.observe(slot, Some(reading)));
    let saved = postcard::to_stdvec(&original).unwrap();
    assert!(saved.len() < 50_000, "{} bytes", saved.len());
    let mut restored: Adjusted = postcard::from_bytes(&saved).unwrap();
    for &(slot, reading) in after {
        original.observe(slot, Some(reading));
        restored.observe(slot, Some(reading));
    }
    assert_eq!(restored.forecast(50), original.forecast(50));
}

#[test]
fn methods_go_by_their_names() {
    assert_eq!("kswsvr".parse::<Method>().unwrap(), Method::Kswsvr);
    assert_eq!(serde_json::to_string(&Method::Ar).unwrap(), "\"ar\"");
    let refusal = "wide".parse::<Padding>().unwrap_err().to_string();
    assert_eq!(refusal, "\"wide\" is not one of none, deviation, ratio");
}

fn any_run() -> impl Strategy<Value = Vec<Option<f64>>> {
    let reading = prop_oneof![Just(0.0), -1e30..1e30, 0.0..100.0, 0.0..1e-300];
    (proptest::option::of(reading), prop_oneof![9 => 1..3_usize, 1 => 1..80_usize])
        .prop_map(|(reading, slots)| vec![reading; slots])
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_readings_give_finite_ordered_ranges(
        method in proptest::sample::select(Method::ALL),
        padding in proptest::sample::select(Padding::ALL),
        minutes in proptest::sample::select(&[7, 30, 45, 60, 420, 1440][..]),
        runs in proptest::collection::vec(any_run(), 0..60),
    ) {
        let mut forecaster = Adjusted::new(AnyForecaster::new(method, grid(minutes)), padding);
        for (slot, reading) in slots(grid(minutes)).zip(runs.concat()) {
            forecaster.observe(slot, reading);
            let estimates = forecaster.forecast(9).into_iter().flat_map(|f| f.estimates);
            for Estimate { value, low, high } in estimates {
                prop_assert!(low.is_finite() && high.is_finite() && low <= value && value <= high);
            }
        }
    }
}
