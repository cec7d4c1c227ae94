//! What watching a second level gains over sizing from the demand alone.

use std::time::Duration;

use jiff::tz::TimeZone;
use tideline_core::time::{Clock, Grid};
use tideline_core::watch::{Metric, Role};
use tideline_core::{Series, Settings};
use tideline_lab::incidents::{Case, Cause};
use tideline_lab::replay::Replay;

const SEEDS: u64 = 10;

/// The mean cost from the incident's start until a day after it, ignoring and watching the CPU.
fn costs(cause: Cause) -> [f64; 2] {
    let grid = Grid::new(Duration::from_mins(5)).unwrap();
    let settings = Settings::new(Clock { grid, zone: TimeZone::UTC }, 70.0, 100);
    let cost = |watched: &[Metric], seed| {
        let Case { resource, mut service, incident } = Case::generate(cause, grid, 0.03, seed);
        // In a collapse only the readings fall, and the same seed gives the calls that really came.
        let real = if cause == Cause::TrafficCollapse { Cause::CpuHog } else { cause };
        let (mut calls, onset) =
            (Case::generate(real, grid, 0.03, seed).service, incident.start.since(service.first));
        // It goes on for as long again, and so outlasts the hold on vanished demand.
        let length = incident.end.since(incident.start);
        let later = service.values.iter_mut().skip(onset + length).take(length).flatten();
        later.filter(|_| cause == Cause::TrafficCollapse).for_each(|calls| *calls /= 10.0);
        calls.values.truncate(onset + grid.slots_per_day());
        let settings = Settings { watched: watched.to_vec(), ..settings.clone() };
        let cpu: &[Series] = &[resource][..watched.len()];
        let sizes =
            Replay { watched: cpu, ..Replay::new(&service, &settings) }.run(drop).unwrap().sizes;
        Replay { warm_up: onset, ..Replay::new(&calls, &settings) }.score(&sizes).cost.unwrap()
    };
    [&[][..], &[Metric::new("cpu", Role::Resource)]]
        .map(|watched| (0..SEEDS).map(|seed| cost(watched, seed)).sum::<f64>() / SEEDS as f64)
}

#[test]
fn a_false_collapse_of_traffic_is_ridden_out() {
    let [ignoring, acting] = costs(Cause::TrafficCollapse);
    println!("TrafficCollapse: {ignoring:.3} ignoring, {acting:.3} acting");
    // Either way the first hours are held as an outage. A cost of 1 is the least there can be.
    assert!(acting < 1.15 && acting - 1.0 < (ignoring - 1.0) / 4.0, "{acting} {ignoring}");
}

#[test]
fn the_other_incidents_cost_no_more_for_being_watched() {
    for cause in [Cause::Surge, Cause::CpuHog, Cause::BatchJob, Cause::MemoryLeak] {
        let [ignoring, acting] = costs(cause);
        println!("{cause:?}: {ignoring:.3} ignoring, {acting:.3} acting");
        assert!(acting < 1.05 * ignoring, "{cause:?}: {acting} {ignoring}");
    }
}
