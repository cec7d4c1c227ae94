//! Demand that is hard to follow, or to see.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;
use tideline_lab::replay::Replay;

use crate::support::{Service, wave};

fn beats_the_baselines(name: &str, mut service: Service) {
    for penalty in [50.0, 450.0] {
        service.settings.penalty = penalty;
        let ratio = service.against_baselines();
        println!("{name}, penalty {penalty}: {ratio:.2}");
        assert!(ratio < 1.0, "{name}, penalty {penalty}: {ratio}");
    }
}

#[test]
fn flash_crowds() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let crowds: Vec<(f64, f64)> = (0..14)
        .map(|_| (random.random_range(0.0..42.0), random.random_range(10.0..40.0)))
        .collect();
    let mean = |day: f64| {
        let crowd = |&(peak, height): &(f64, f64)| {
            let hours = 24.0 * (day - peak);
            height * (-(hours / if hours < 0.0 { 0.5 } else { 1.5 }).powi(2)).exp()
        };
        wave(day) / 2.0 + crowds.iter().map(crowd).sum::<f64>()
    };
    beats_the_baselines("flash crowds", Service::new(42, 100.0, mean));
}

#[test]
fn the_first_surge_ever_is_believed() {
    let surge = |day: f64| 15.0 * ((day - 20.75) * 24.0).clamp(0.0, 1.0);
    let service = Service::new(21, 100.0, |day| wave(day) + surge(day));
    let decisions = service.decisions();
    // From half an hour into the climb, until its top.
    for decision in &decisions[20 * 288 + 222..][..6] {
        let (expected, seen) =
            (decision.expected.unwrap().value, decision.reading.unwrap().value());
        assert!(expected > 0.9 * seen, "{decision}, after a reading of {seen}");
    }
}

#[test]
fn a_job_that_runs_every_hour() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let mean = |day: f64| {
        let runs = (day * 288.0).round() % 12.0 == 3.0;
        wave(day) / 2.0 + f64::from(runs) * random.random_range(3.0..12.0)
    };
    beats_the_baselines("an hourly job", Service::new(42, 100.0, mean));
}

#[test]
fn outages_call_for_less_than_twice_what_was_ever_needed() {
    let is_down = |day: f64| (0.5..0.56).contains(&(day % 4.0));
    let mut service = Service::new(42, 1000.0, |day| if is_down(day) { 0.0 } else { wave(day) });
    service.settings.penalty = 450.0;
    let largest = *service.sizes().ordered[14 * 288..].iter().max().unwrap();
    assert!(largest < 2 * 17, "{largest} instances, where 17 always did");
}

#[test]
fn a_lasting_change_of_level() {
    let level = |day| if (20.4..32.7).contains(&day) { 2.0 } else { 0.8 };
    beats_the_baselines("changes of level", Service::new(42, 100.0, |day| level(day) * wave(day)));
}

#[test]
fn bursty_low_counts() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let mean = |day| wave(day) / 3.0 * random.sample::<f64, _>(Exp1);
    beats_the_baselines("bursty low counts", Service::new(42, 0.5, mean));
}

#[test]
fn long_gaps() {
    let is_gap = |day| (17.3..22.6).contains(&day) || (30.9..31.4).contains(&day);
    let mean = |day| if is_gap(day) { f64::NAN } else { wave(day) };
    beats_the_baselines("long gaps", Service::new(42, 100.0, mean));
}

#[test]
fn a_service_that_idles_at_zero() {
    let mean = |day: f64| if day % 7.0 < 5.0 { 3.0 * (wave(day) - 11.0).max(0.0) } else { 0.0 };
    let mut service = Service::new(42, 100.0, mean);
    service.settings.min_size = 0;
    let last_night = 39 * 288..39 * 288 + 72;
    assert_eq!(service.sizes().ordered[last_night], [0; 72]);
    beats_the_baselines("idle at zero", service);
}

#[test]
fn the_first_hour_day_and_week_are_served() {
    let service = Service::new(21, 100.0, wave);
    let sizes = service.sizes();
    // The first reading and a boot must pass before anything can serve.
    for (name, days) in [
        ("first hour", 0.011..0.042),
        ("first day", 0.042..1.0),
        ("first week", 1.0..7.0),
        ("third week", 14.0..21.0),
    ] {
        let score = service.score(&sizes, days);
        println!("{name}: served {:.4}, cost {:.2}", score.served, score.cost.unwrap());
        assert!(score.served > 0.99 && score.cost < Some(1.5), "{name}: {score:?}");
    }
}

#[test]
fn capped_readings_are_climbed_out_of_and_not_learned() {
    let service = Service::new(28, 100.0, |day| wave(day) * if day < 20.5 { 1.0 } else { 4.0 });
    let capped = Replay { ceiling_per_instance: Some(125.0), ..service.replay() };
    let (capped, free) = (capped.run(drop).unwrap().sizes, service.sizes());
    let [short, cost] = [(20.5..21.0), (21.0..28.0)]
        .map(|days| [&capped, &free].map(|sizes| service.score(sizes, days.clone())));
    let (short, cost) = (short.map(|s| s.hours_short), cost.map(|s| s.cost.unwrap()));
    println!("capped and free: hours short {short:.2?}, cost of the next week {cost:.3?}");
    assert!(short[0] <= 1.25 && cost[0] < 1.05 * cost[1], "{short:?} {cost:?}");
}
