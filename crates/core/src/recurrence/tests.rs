use std::f64::consts::TAU;
use std::time::Duration;

use jiff::civil::{Date, Weekday, date};
use jiff::tz::TimeZone;
use jiff::{ToSpan, ZonedDateTime};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::cycle::Cycle;
use super::{Learned, RecurringSurge, bins};
use crate::time::{Grid, parse_zone};
use crate::{Calendar, Series};

const FIRST: Date = date(2024, 1, 1);

/// What is found in half-hourly demand with a quiet weekend, on top of which `extra` comes.
fn found(
    zone: &TimeZone,
    days: usize,
    mut extra: impl FnMut(&ZonedDateTime) -> f64,
) -> Vec<RecurringSurge> {
    let (grid, mut random) =
        (Grid::new(Duration::from_mins(30)).unwrap(), ChaCha8Rng::seed_from_u64(1));
    let first = grid.slot_at(zone.to_timestamp(FIRST.into()).unwrap());
    let demand = |slot| {
        let time = grid.start_of(slot).to_zoned_datetime(zone.clone());
        let wave = 12.0 - 8.0 * (TAU * f64::from(time.hour() - 2) / 24.0).cos();
        let share = if time.weekday().to_monday_one_offset() > 5 { 0.4 } else { 1.0 };
        Some((share * wave + extra(&time)) * random.random_range(0.93..1.07))
    };
    let values = first.until(first + 48 * days).map(demand).collect();
    Learned::of(&Series { grid, first, values }, &Calendar::default(), zone).recurring()
}

/// The cycles of a job from 06:00 to 08:00.
fn cycles(days: usize, is_due: impl Fn(Date) -> bool) -> Vec<String> {
    let job = |time: &ZonedDateTime| {
        15.0 * f64::from(is_due(time.date()) && (6..8).contains(&time.hour()))
    };
    found(&TimeZone::UTC, days, job).into_iter().map(|surge| surge.cycle).collect()
}

fn age(day: Date) -> i32 {
    (day - FIRST).get_days()
}

#[test]
fn each_kind_of_cycle_is_found_and_named() {
    let nth = |day: Date, nth, weekday| day.nth_weekday_of_month(nth, weekday).unwrap() == day;
    assert_eq!(cycles(130, |day| day.day() == 15), ["on day 15 of each month"]);
    assert_eq!(cycles(130, |day| day == day.last_of_month()), ["on the last day of each month"]);
    assert_eq!(
        cycles(140, |day| nth(day, 2, Weekday::Tuesday)),
        ["on the second Tuesday of each month"]
    );
    assert_eq!(
        cycles(160, |day| nth(day, -1, Weekday::Friday)),
        ["on the last Friday of each month"]
    );
    assert_eq!(cycles(60, |day| age(day) % 14 == 2), ["every 2 weeks on Wednesday"]);
    assert_eq!(cycles(60, |day| age(day) % 10 == 2), ["every 10 days"]);
    assert_eq!(
        cycles(150, |day| [5, 20].contains(&day.day())),
        ["on day 5 of each month", "on day 20 of each month"]
    );
}

#[test]
fn the_working_days_of_a_month_are_those_that_the_calendar_has() {
    for first in FIRST.series(1.month()).take(28) {
        let month = || first.series(1.day()).take(first.days_in_month() as usize);
        let working: Vec<_> =
            month().filter(|day| day.weekday().to_monday_one_offset() <= 5).collect();
        let of = |cycle: Cycle| {
            month().filter(|&day| cycle.has(bins::day_number(day))).collect::<Vec<_>>()
        };
        assert_eq!(of(Cycle::FirstWorkingDay), working[..1]);
        assert_eq!(of(Cycle::LastWorkingDay), working[working.len() - 1..]);
    }
}

#[test]
fn a_cycle_outlasts_one_missed_run_and_not_two() {
    let until_may = |day: Date| day.day() == 15 && day.month() <= 5;
    assert_eq!((cycles(180, until_may).len(), cycles(210, until_may).len()), (1, 0));
}

#[test]
fn a_job_that_follows_utc_or_passes_midnight_is_one_surge() {
    let job = |time: &ZonedDateTime| {
        let since = time.with_time_zone(TimeZone::UTC).checked_sub(21.hours()).unwrap();
        20.0 * f64::from(since.day() == 10 && since.hour() < 4)
    };
    let [surge] = &found(&parse_zone("Europe/Paris").unwrap(), 200, job)[..] else { panic!() };
    assert_eq!(
        (&*surge.cycle, surge.seconds, surge.dates.len()),
        ("on day 10 of each month", 4 * 3600, 7)
    );
    assert_eq!(
        (surge.is_utc, surge.starts.hour(), surge.next),
        (true, 21, Some(date(2024, 8, 10)))
    );
}

#[test]
fn chance_and_weekly_jobs_make_no_cycle() {
    assert_eq!(cycles(200, |day| day.weekday() == Weekday::Monday), [""; 0]);
    // Surges of one shape at one hour, which is the easiest case for chance.
    let with_cycles = (0..40).filter(|&seed| {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let due: Vec<bool> =
            (0..200).map(|_| random.random_bool(0.03 + 0.005 * seed as f64)).collect();
        !cycles(200, |day| due[age(day) as usize]).is_empty()
    });
    assert!(with_cycles.count() <= 1);
}
