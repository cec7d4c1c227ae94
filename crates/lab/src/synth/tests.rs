use std::time::Duration;

use jiff::tz::TimeZone;
use tideline_core::Series;
use tideline_core::stats::mean;
use tideline_core::time::{Clock, Grid, Slot, parse_zone};

use super::*;

fn grid(seconds: u64) -> Grid {
    Grid::new(Duration::from_secs(seconds)).unwrap()
}

fn office() -> (Series, Clock) {
    let series = Profile::Office.generate(grid(900), 14, 1).unwrap();
    (series, Clock { grid: grid(900), zone: TimeZone::UTC })
}

fn day_mean(series: &Series, day: usize) -> f64 {
    let slots = series.grid.slots_per_day();
    mean(series.readings().skip(day * slots).take(slots)).unwrap()
}

#[test]
fn every_generator_makes_a_new_series_close_to_its_model() {
    let (history, clock) = office();
    for &generator in Generator::ALL {
        let generate = |seed| like(&history, &clock, generator, 7, seed).unwrap().series;
        let series = generate(1);
        assert_eq!((series.first, series.values.len()), (history.end(), 7 * 96));
        assert_eq!(series, generate(1), "{generator}");
        assert_ne!(series, generate(2), "{generator}");
        let copied = series.values.iter().filter(|value| history.values.contains(value)).count();
        assert!(copied < 20, "{generator} copied {copied} readings");

        let Closeness { daily_shape, model, generated } = Closeness::of(&series, &history, &clock);
        assert!(daily_shape.unwrap() > 0.9, "{generator}: {daily_shape:?}");
        assert!(generated.autocorrelation.unwrap() > 0.95, "{generator}: {generated:?}");
        // Three hours of night do not tell the network whether a weekend follows.
        if generator != Generator::Neural {
            let spread = generated.spread.unwrap() / model.spread.unwrap();
            assert!((0.85..1.15).contains(&spread), "{generator}: {spread}");
            assert!(day_mean(&series, 6) < 0.6 * day_mean(&series, 2), "{generator}");
        }
    }
}

#[test]
fn the_genetic_search_beats_each_model_alone() {
    let (history, clock) = office();
    let error = |generator| like(&history, &clock, generator, 7, 1).unwrap().day_error.unwrap();
    use Generator::{AdaptiveFixed, AdaptiveVarying, HullWhite, UniformFixed, UniformVarying};
    for plain in [UniformFixed, UniformVarying, AdaptiveFixed, AdaptiveVarying] {
        assert!(error(HullWhite) < 0.9 * error(plain), "{plain}");
    }
}

#[test]
fn odd_histories_give_finite_values() {
    let extreme = [Some(1e30), None, Some(-1e30), Some(0.0), Some(1e-300)].repeat(10);
    let histories = [(3600, vec![Some(0.0); 48]), (3600, extreme), (86_400, vec![Some(3.0); 2])];
    for (seconds, values) in histories {
        let history = Series { grid: grid(seconds), first: Slot(0), values };
        let clock = Clock { grid: history.grid, zone: TimeZone::UTC };
        for &generator in Generator::ALL {
            let series = like(&history, &clock, generator, 2, 1).unwrap().series;
            let finite = series.readings().filter(|value| value.is_finite()).count();
            assert_eq!(finite, 2 * history.grid.slots_per_day(), "{generator}");
        }
    }
}

#[test]
fn days_are_local() {
    let clock = Clock { grid: grid(3600), zone: parse_zone("Europe/Prague").unwrap() };
    let first = clock.grid.slot_at("2024-03-28T23:00:00Z".parse().unwrap());
    let history = Series { grid: clock.grid, first, values: vec![Some(1.0); 48] };
    let series = like(&history, &clock, Generator::HullWhite, 2, 1).unwrap().series;
    assert_eq!(series.values, [Some(1.0); 23 + 24]);
}

#[test]
fn hours_that_are_never_metered_stay_missing() {
    let office_hours = (0..24).map(|hour| (7..19).contains(&hour).then_some(5.0));
    let day: Vec<_> = office_hours.collect();
    let history = Series { grid: grid(3600), first: Slot(0), values: day.repeat(3) };
    let clock = Clock { grid: history.grid, zone: TimeZone::UTC };
    assert_eq!(like(&history, &clock, Generator::HullWhite, 1, 1).unwrap().series.values, day);
}

#[test]
fn a_profile_follows_its_table() {
    let series = Profile::Dip.generate(grid(10), 1, 1).unwrap();
    let table =
        [(0, 150.0), (4, 350.0), (14, 400.0), (15, 600.0), (45, 5.0), (51, 400.0), (81, 150.0)];
    for (slot, calls) in table {
        assert!((series.values[slot].unwrap() / calls - 1.0).abs() < 0.08, "slot {slot}");
    }
}

#[test]
fn flash_crowds_are_surges_on_the_evening_profile() {
    let [calm, crowded] =
        [Profile::Evening, Profile::FlashCrowds].map(|p| p.generate(grid(300), 21, 1).unwrap());
    let ratios: Vec<_> = crowded.readings().zip(calm.readings()).map(|(a, b)| a / b).collect();
    assert!(ratios.iter().any(|&ratio| ratio > 2.0));
    assert!(ratios.iter().filter(|&&ratio| ratio == 1.0).count() > ratios.len() * 9 / 10);
}

#[test]
fn events_multiply() {
    let minutes = Duration::from_mins;
    let flat = Series { grid: grid(60), first: Slot(0), values: vec![Some(1.0); 12] };
    let events = vec![
        Event::Surge { at: minutes(1), lasts: minutes(8), factor: 5.0 },
        Event::LevelChange { at: minutes(8), factor: 0.5 },
        Event::Outage { at: minutes(10), lasts: minutes(1) },
    ];
    let changed = Scenario { scale: 2.0, events }.apply(flat).unwrap();
    let expected = [2.0, 4.0, 8.0, 10.0, 10.0, 10.0, 10.0, 8.0, 2.0, 1.0, 0.0, 1.0];
    assert_eq!(changed.values, expected.map(Some));
}
