//! Jobs and events that come back: by the month, after a move, and after the service has changed.

use jiff::ToSpan;
use jiff::tz::TimeZone;
use tideline_core::time::parse_zone;
use tideline_core::{Controller, Limit, Reading, Series, UnusualDay};

use crate::situations::{during, event, is_met, planned_peak};
use crate::support::{START, Service, after, wave};

/// A job of so many instances and hours, from each of `runs` on.
fn job(runs: &[f64], hours: f64, height: f64) -> impl Fn(f64) -> f64 {
    move |day| height * f64::from(runs.iter().any(|&start| during(day, start, hours)))
}

fn weekly(day: f64) -> f64 {
    wave(day) * if day % 7.0 >= 5.0 { 0.3 } else { 1.0 }
}

#[test]
fn a_job_with_a_cycle_is_met_on_its_fifth_run_and_costs_nothing_in_between() {
    // Day 1 of the month, its last day, its second Tuesday, and every three weeks.
    for (days, hour, hours) in [
        ([31, 60, 91, 121, 152], 6.0, 3.0),
        ([30, 59, 90, 120, 151], 23.0, 2.0),
        ([8, 43, 71, 99, 134], 14.0, 0.5),
        ([2, 23, 44, 65, 86], 1.0, 1.0),
    ] {
        let runs = days.map(|day| f64::from(day) + hour / 24.0);
        let mean = |day| weekly(day) + job(&runs, hours, 20.0)(day);
        let [with, without] = [&mean as &dyn Fn(f64) -> f64, &weekly]
            .map(|mean| Service::with_slots(900, days[4] as usize + 2, 200.0, mean));
        is_met(&with, runs[4], mean(runs[4]));
        let between = runs[3] + 2.0..runs[4] - 1.0;
        let [with, without] =
            [with, without].map(|one| one.score(&one.sizes(), between.clone()).instance_hours);
        assert!(with < 1.03 * without, "{with} instance-hours, and {without} without the job");
    }
}

#[test]
fn a_payday_that_multiplies_the_demand_is_a_multiple_on_a_saturday_too() {
    // 1 June is a Saturday, and 1 September a Sunday.
    let paydays = [31.0, 60.0, 91.0, 121.0, 152.0, 182.0, 213.0, 244.0];
    let mean = |day: f64| weekly(day) * if paydays.contains(&day.floor()) { 2.0 } else { 1.0 };
    let peaks =
        [213, 244].map(|days| planned_peak(&Service::with_slots(1800, days, 1000.0, mean), &[]));
    assert!((32..38).contains(&peaks[0]) && (10..13).contains(&peaks[1]), "{peaks:?}");
}

#[test]
fn a_cycle_is_learned_again_from_eight_weeks_and_the_unusual_days_before_them() {
    let runs = [31.25, 60.25, 91.25, 121.25];
    let old = Service::with_slots(900, 152, 200.0, |day| weekly(day) + job(&runs, 2.0, 30.0)(day));
    let kept = UnusualDay::all(&old.demand, &old.settings.calendar, &TimeZone::UTC);
    assert_eq!(kept.len(), runs.len());
    let (first, values) =
        (old.demand.first + old.slot(96.0), old.demand.values[old.slot(96.0)..].to_vec());
    let recent = Service { demand: Series { first, values, ..old.demand }, ..old };
    let [without, with] = [&[][..], &kept].map(|recalled| planned_peak(&recent, recalled));
    assert!(without < 10 && (32..40).contains(&with), "{without}, {with}");
}

#[test]
fn a_surge_that_was_seen_before_is_not_overshot() {
    for (seconds, hour, height) in [(300, 6.0, 20.0), (600, 3.0, 40.0), (900, 14.0, 15.0)] {
        let runs = [1.0, 12.0, 16.0, 29.0].map(|day| day + hour / 24.0);
        let mean = |day| wave(day) + job(&runs, 1.0, height)(day);
        let service = Service::with_slots(seconds, 30, 100.0, mean);
        let sizes = service.sizes();
        for run in runs {
            let most =
                sizes.ordered[service.slot(run)..service.slot(run + 0.1)].iter().max().unwrap();
            let need = mean(run + 0.03);
            assert!(
                (0.95 * need..1.3 * need).contains(&f64::from(*most)),
                "{most} for {need} on day {run}"
            );
        }
    }
}

#[test]
fn a_daily_job_is_met_through_a_change_of_the_clocks_whichever_clock_it_follows() {
    let zone = parse_zone("Europe/Paris").unwrap();
    // The clocks change 27 days after each.
    for start in ["2024-03-04T00:00Z", "2024-09-30T00:00Z"].map(|text| text.parse().unwrap()) {
        for (clock, hour, hours) in
            [(&TimeZone::UTC, 6, 1), (&TimeZone::UTC, 12, 3), (&TimeZone::UTC, 0, 1), (&zone, 6, 1)]
        {
            let is_on =
                |day| (hour..hour + hours).contains(&clock.to_datetime(after(start, day)).hour());
            let ahead = |day| f64::from(zone.to_offset(after(start, day)).seconds()) / 86_400.0;
            let mut service = Service::with_slots(900, 38, 200.0, |day| {
                wave(day + ahead(day)) + 20.0 * f64::from(is_on(day))
            });
            (service.demand.first, service.settings.clock.zone) =
                (service.demand.grid.slot_at(start), zone.clone());
            let sizes = service.sizes();
            let [first, later] = [27.0..28.0, 28.0..38.0].map(|days| service.score(&sizes, days));
            assert!(first.served > 0.97, "{start} {hour}: {first:?}");
            assert!(later.served > 0.999 && later.cost < Some(1.25), "{start} {hour}: {later:?}");
        }
    }
}

#[test]
fn a_job_that_has_moved_or_stopped_is_given_up_within_a_week() {
    for (moved_by, days_off) in [(Some(3.0), 0), (Some(-0.5), 0), (Some(9.0), 2), (None, 0)] {
        let days = (0..45).filter(|day| day % 7 < 7 - days_off).map(f64::from);
        let start = |day: f64| Some(day + (6.0 + if day < 30.0 { 0.0 } else { moved_by? }) / 24.0);
        let runs: Vec<_> = days.filter_map(start).collect();
        let mean = |day| weekly(day) + job(&runs, 0.5, 20.0)(day);
        let service = Service::with_slots(900, 45, 200.0, mean);
        let sizes = service.sizes();
        for day in (37..45).map(f64::from) {
            let old = sizes.ordered[service.slot(day + 0.26)];
            assert!(
                f64::from(old) < wave(day + 0.26) + 10.0,
                "{old} on day {day}, after {moved_by:?}"
            );
        }
        assert!(service.score(&sizes, 37.0..45.0).served > 0.998, "{moved_by:?}");
    }
}

#[test]
fn a_long_weekend_does_not_end_a_job_of_the_working_days() {
    let days = (0..44).filter(|day| day % 7 < 5 && ![32, 35].contains(day));
    let runs: Vec<_> = days.map(|day| f64::from(day) + 0.25).collect();
    let mean = |day| weekly(day) + job(&runs, 1.0, 20.0)(day);
    let service = Service::with_slots(900, 44, 200.0, mean);
    assert!(service.score(&service.sizes(), 36.0..44.0).served > 0.995);
}

#[test]
fn a_tagged_day_is_a_multiple_of_the_present_level() {
    for growth in [2.0_f64, 0.5] {
        let runs = [8.5, 99.5];
        let mean =
            |day: f64| wave(day) * growth.powf(day / 91.0) * (1.0 + job(&runs, 4.0, 1.0)(day));
        let mut service = Service::with_slots(900, 100, 500.0, mean);
        service.settings.calendar.0 = runs.map(|start| event(start..start + 0.16, "sale")).into();
        let ready = service.sizes().serving[service.slot(runs[1])];
        assert!(
            (0.98..1.25).contains(&(f64::from(ready) / mean(runs[1]))),
            "{ready} after {growth}"
        );

        // The same, when that day comes back from the store.
        let mut kept = UnusualDay::all(&service.demand, &service.settings.calendar, &TimeZone::UTC);
        kept.truncate(1);
        kept[0].date -= 52.weeks();
        let mut grown = Service::with_slots(900, 29, 500.0, |day| wave(day) * growth);
        grown.settings.calendar.0 = vec![event(29.0..30.0, "sale")];
        let peak = f64::from(planned_peak(&grown, &kept));
        assert!((1.0..1.2).contains(&(peak / (32.0 * growth))), "{peak} after {growth}");
    }
}

#[test]
fn a_tagged_day_is_a_multiple_of_the_weekday_that_it_falls_on() {
    // From Sundays to a Wednesday, and a holiday from Wednesdays to a Sunday.
    for (days, factor, peaks) in [([13, 41, 58], 2.0, 32..38), ([9, 37, 55], 0.3, 5..7)] {
        let is_tagged = |day: f64| days.contains(&(day as usize));
        let mut service = Service::with_slots(1800, days[2], 1000.0, |day| {
            weekly(day) * if is_tagged(day) { factor } else { 1.0 }
        });
        service.settings.calendar.0 =
            days.map(|day| event(day as f64..day as f64 + 1.0, "tag")).into();
        let peak = planned_peak(&service, &[]);
        assert!(peaks.contains(&peak), "{peak} for {days:?}");
    }
}

#[test]
fn a_tagged_job_that_lasts_past_midnight_is_met_on_both_days() {
    let runs = [9.0, 30.0, 51.0, 72.0, 100.0].map(|day| day + 23.0 / 24.0);
    let mean = |day| wave(day) + job(&runs, 2.0, 30.0)(day);
    let mut service = Service::with_slots(900, 102, 500.0, mean);
    service.settings.calendar.0 = runs.map(|start| event(start..start + 0.08, "billing")).into();
    is_met(&service, runs[4], mean(runs[4]));
    let score = service.score(&service.sizes(), 100.0..102.0);
    assert!(score.served > 0.998 && score.cost < Some(1.3), "{score:?}");
}

#[test]
fn a_plan_follows_a_trend() {
    for daily in [0.97_f64, 0.99, 1.0, 1.03] {
        let service =
            Service::with_slots(900, 56, 200.0, |day| 2.0 * wave(day) * daily.powf(day - 56.6));
        let peak = planned_peak(&service, &[]);
        assert!((32..38).contains(&peak), "{peak} at {daily}");
    }
}

#[test]
fn a_stuck_reading_is_treated_as_missing_and_named() {
    let mut service = Service::with_slots(600, 16, 100.0, wave);
    let stuck = service.slot(15.125)..service.slot(15.625);
    let value = service.demand.values[stuck.start];
    service.demand.values[stuck.clone()].fill(value);
    let decisions = service.decisions();
    assert!(decisions[stuck.end].size >= 15 && decisions[stuck.end].reading.is_none());
    assert!(
        decisions[stuck.end + 1].reading.is_some()
            && decisions[stuck.end + 1].limit != Some(Limit::MissingData)
    );

    let mut controller = Controller::new(service.settings.clone()).unwrap();
    for (slot, demand) in service.demand.iter().take(stuck.end) {
        controller.observe(slot, demand.map(Reading::Exact));
    }
    let facts: Vec<_> = controller.conditions().map(|condition| condition.fact).collect();
    assert!(facts.concat().contains(&format!("since {}", after(START, 15.125))), "{facts:?}");
}
