//! Situations that users of autoscalers report, each with several sets of numbers.

use std::ops::Range;

use tideline_core::{Controller, Event, Limit, OUTAGE_HELD, PolicyName, Reading, UnusualDay};
use tideline_lab::replay::{Cause, Causes};

use crate::support::{START, Service, after, wave};

pub(crate) fn event(days: Range<f64>, tag: &str) -> Event {
    let (start, end) = (after(START, days.start), after(START, days.end));
    Event { start, end, tag: tag.to_owned(), min_size: None }
}

/// From `start`, for so many hours. The margin keeps rounding out of it.
pub(crate) fn during(day: f64, start: f64, hours: f64) -> bool {
    (start..start + hours / 24.0).contains(&(day + 1e-6))
}

/// The job that starts then finds its instances ready, and is not overshot by a quarter.
#[track_caller]
pub(crate) fn is_met(service: &Service, start: f64, need: f64) {
    let (sizes, at) = (service.sizes(), service.slot(start));
    let most = sizes.ordered[at..service.slot(start + 0.1)].iter().max().unwrap();
    let (ready, most) = (f64::from(sizes.serving[at]), f64::from(*most));
    assert!(ready >= 0.97 * need && most <= 1.25 * need, "{ready} and then {most}, for {need}");
}

#[test]
fn no_absurd_stretch_has_a_lasting_hold_on_any_policy() {
    for &policy in PolicyName::ALL.iter().filter(|&&policy| policy != PolicyName::Cores) {
        let hours_after = |stretch: Range<f64>, height: f64| {
            let mut service = Service::with_slots(900, 24, 1000.0, wave);
            service.settings.policy = policy;
            let slots = service.slot(stretch.start)..service.slot(stretch.end);
            service.demand.values[slots].fill(Some(height));
            service.score(&service.sizes(), 18.0..24.0).instance_hours
        };
        let clean = hours_after(0.0..0.0, 0.0);
        for (stretch, height) in
            [(16.5..16.51, 1e30), (16.5..16.51, 1e5), (14.0..17.0, 1e9), (0.0..0.01, 1e20)]
        {
            let ratio = hours_after(stretch.clone(), height) / clean;
            assert!((0.95..1.05).contains(&ratio), "{policy}, {height} on {stretch:?}: {ratio}");
        }
    }
}

#[test]
fn a_weekly_job_is_met_on_its_fourth_run_and_costs_nothing_on_other_days() {
    for (seconds, weekday, hour, height) in
        [(300, 0.0, 6.0, 30.0), (600, 3.0, 14.0, 12.0), (900, 6.0, 23.0, 60.0)]
    {
        let start = weekday + hour / 24.0;
        let mean = |day: f64| wave(day) + height * f64::from(during(day % 7.0, start, 0.5));
        let service = Service::with_slots(seconds, 35, 200.0, mean);
        is_met(&service, 21.0 + start, mean(21.0 + start));
        let plain = Service::with_slots(seconds, 35, 200.0, wave);
        let others = 22.0 + start..27.0 + start;
        let [with, without] =
            [service, plain].map(|one| one.score(&one.sizes(), others.clone()).instance_hours);
        assert!(with < 1.05 * without, "{with} instance-hours, and {without} without the job");
    }
}

#[test]
fn a_tagged_job_is_met_on_its_second_run_though_the_service_has_grown() {
    for (seconds, hour, height) in [(600, 6.0, 40.0), (900, 19.0, 15.0)] {
        let runs = [9.0, 69.0].map(|day| day + hour / 24.0);
        let is_on = |day| runs.iter().any(|&start| during(day, start, 2.0));
        let mean = |day: f64| (wave(day) + height * f64::from(is_on(day))) * (1.0 + day / 2000.0);
        let mut service = Service::with_slots(seconds, 70, 1000.0, mean);
        service.settings.calendar.0 =
            runs.map(|start| event(start..start + 1.0 / 12.0, "billing")).into();
        is_met(&service, runs[1], mean(runs[1]));
    }
}

#[test]
fn a_tagged_job_on_top_of_a_noisy_peak_finds_its_instances_ready() {
    for hour in [11.0, 15.0, 18.0] {
        let runs = [9.0, 39.0, 69.0].map(|day| day + hour / 24.0);
        let is_on = |day| runs.iter().any(|&start| during(day, start, 2.0));
        let mean = |day: f64| wave(day) + 30.0 * f64::from(is_on(day));
        let mut service = Service::with_slots(900, 70, 6.0, mean);
        service.settings.calendar.0 =
            runs.map(|start| event(start..start + 1.0 / 12.0, "billing")).into();
        let ready = service.sizes().serving[service.slot(runs[2])];
        assert!(f64::from(ready) >= 0.97 * mean(runs[2]), "{ready} at {hour}");
    }
}

/// The largest size planned for the day after the service's history.
pub(crate) fn planned_peak(service: &Service, recalled: &[UnusualDay]) -> u32 {
    let mut controller = Controller::new(service.settings.clone()).unwrap();
    service.demand.iter().for_each(|(slot, x)| controller.observe(slot, x.map(Reading::Exact)));
    recalled.iter().for_each(|day| controller.recall_unusual_day(day));
    controller.plan_day(service.demand.end()).unwrap().iter().map(|step| step.size).max().unwrap()
}

fn with_a_sale(days: usize) -> Service {
    let mean = |day: f64| wave(day) * if day.floor() == 3.0 { 2.5 } else { 1.0 };
    let mut service = Service::with_slots(1800, days, 1000.0, mean);
    service.settings.calendar.0.push(event(3.0..4.0, "sale"));
    service
}

#[test]
fn an_old_tagged_day_outlasts_many_of_another_tag() {
    for policy in [PolicyName::Tideline, PolicyName::AidOps] {
        let mut service = with_a_sale(120);
        let backups =
            (10..120).step_by(2).map(f64::from).map(|day| event(day..day + 0.1, "backup"));
        service.settings.calendar.0.extend(backups.chain([event(120.0..121.0, "sale")]));
        service.settings.policy = policy;
        assert!((40..50).contains(&planned_peak(&service, &[])), "{policy}");
    }
}

#[test]
fn a_recalled_day_serves_other_slots_another_capacity_and_a_calendar_that_has_dropped_it() {
    let old = with_a_sale(5);
    let mut kept = UnusualDay::all(&old.demand, &old.settings.calendar, &old.settings.clock.zone);
    kept[0].date = kept[0].date.checked_sub(jiff::Span::new().years(1)).unwrap();
    for policy in [PolicyName::Tideline, PolicyName::AidOps] {
        let mut new = Service::with_slots(600, 14, 1000.0, wave);
        (new.settings.policy, new.settings.capacity_per_instance) = (policy, 2000.0);
        new.settings.calendar.0.push(event(14.0..15.0, "sale"));
        let [without, with] = [&[][..], &kept].map(|recalled| planned_peak(&new, recalled));
        assert!(without <= 10 && (20..26).contains(&with), "{policy}: {without}, {with}");
    }
}

#[test]
fn a_tag_that_was_never_seen_falls_back_on_the_other_tagged_days() {
    let holidays = [8.0, 16.0, 24.0];
    let mean = |day: f64| if holidays.contains(&day.floor()) { 4.0 } else { wave(day) };
    let mut service = Service::with_slots(1800, 24, 1000.0, mean);
    assert!(planned_peak(&service, &[]) >= 16);
    service.settings.calendar.0 =
        holidays.map(|day| event(day..day + 1.0, &format!("feast {day}"))).into();
    assert!(planned_peak(&service, &[]) <= 6);
}

#[test]
fn a_tagged_day_that_should_be_quiet_and_is_not_is_served() {
    let holidays = [9.0, 17.0];
    let mean = |day: f64| if holidays.contains(&day.floor()) { 4.0 } else { wave(day) };
    for tag in ["holiday", "launch"] {
        let mut service = Service::new(34, 1000.0, mean);
        let tagged = holidays.map(|day| (day, "holiday")).into_iter().chain([(33.0, tag)]);
        service.settings.calendar.0 = tagged.map(|(day, tag)| event(day..day + 1.0, tag)).collect();
        let score = service.score(&service.sizes(), 33.0..34.0);
        assert!(score.served > 0.998 && score.cost < Some(1.35), "{tag}: {score:?}");
    }
}

#[test]
fn any_two_days_can_be_the_weekend() {
    let cost = |first: f64| {
        let is_off = |day: f64| (day - first).rem_euclid(7.0) < 2.0;
        let mean = |day: f64| {
            if is_off(day) { 4.0 } else { 4.0 + 16.0 * f64::from(during(day.fract(), 0.375, 8.0)) }
        };
        let service = Service::with_slots(900, 28, 100.0, mean);
        service.replay().score(&service.sizes()).cost.unwrap()
    };
    let costs = [5.0, 4.0, 1.0].map(cost);
    assert!(costs.iter().all(|&cost| cost < 1.03 * costs[0] && cost < 1.35), "{costs:?}");
}

#[test]
fn a_flat_load_at_the_edge_of_a_size_is_left_alone() {
    for (seconds, instances, budget) in [(300, 10.0, 15), (60, 3.0, 15), (900, 40.0, 100)] {
        // So many calls have a counting noise of about 0.3%.
        let mut service = Service::with_slots(seconds, 21, 1e5 / instances, |_| instances);
        service.settings.changes_per_day = budget;
        let changes = service.score(&service.sizes(), 7.0..21.0).changes_per_day;
        assert!(changes <= 1.0, "{changes} changes a day at {instances}");
    }
}

#[test]
fn vanished_demand_is_held_for_the_stated_time_and_then_believed() {
    for &policy in PolicyName::ALL.iter().filter(|&&policy| policy != PolicyName::Cores) {
        let mut service =
            Service::with_slots(600, 10, 100.0, |day| wave(day) * f64::from(day < 9.45));
        (service.settings.policy, service.settings.changes_per_day) = (policy, 200);
        let (decisions, gone) = (service.decisions(), service.slot(9.45) + 1);
        let believed = gone + service.demand.grid.slots_in(OUTAGE_HELD);
        assert!(
            decisions[gone..believed].iter().all(|d| d.size >= d.from && d.size >= 12),
            "{policy}"
        );
        assert!(
            decisions[gone..believed]
                .iter()
                .all(|d| d.wanted >= d.from || d.limit == Some(Limit::Outage))
        );
        assert!(decisions[believed + 12].size < 8, "{policy}: {}", decisions[believed + 12]);
    }
}

#[test]
fn demand_that_ends_every_evening_is_no_outage() {
    let service = Service::new(16, 100.0, |day| 15.0 * f64::from(during(day.fract(), 0.33, 9.5)));
    let decisions = service.decisions();
    assert!(decisions.iter().all(|decision| decision.limit != Some(Limit::Outage)));
    assert!(decisions[service.slot(15.76)].size <= 2);
}

#[test]
fn a_shortfall_is_put_down_to_a_maximum_that_is_too_low() {
    let mut service = Service::with_slots(900, 16, 100.0, wave);
    service.settings.max_size = 12;
    let (mut causes, decisions) = (Causes::default(), service.decisions());
    decisions.iter().for_each(|decision| causes.see(decision));
    let weightiest = causes.tally(&service.replay(), &service.sizes())[0];
    assert!(weightiest.cause == Cause::Maximum && weightiest.share > 0.99, "{weightiest:?}");
    let at_the_peak = &decisions[service.slot(15.625)];
    assert_eq!((at_the_peak.size, at_the_peak.limit), (12, Some(Limit::MaxSize)));
    assert!((15..=17).contains(&at_the_peak.wanted));
}

#[test]
fn a_scheduled_minimum_binds_the_baselines_too() {
    let mut service = Service::with_slots(900, 18, 100.0, wave);
    service.settings.calendar.0.push(Event { min_size: Some(28), ..event(15.0..17.0, "peak") });
    let late = service.replay().late(0);
    for (baseline, sizes) in late.baselines().into_iter().chain(late.baselines_serving(0.99)) {
        let fewest = sizes.serving[service.slot(15.0)..service.slot(17.0)].iter().min();
        assert!(fewest >= Some(&28) && sizes.ordered[service.slot(14.0)] < 28, "{baseline}");
    }
}
