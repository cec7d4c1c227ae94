use std::time::Duration;

use jiff::tz::TimeZone;
use tideline_core::time::{Clock, Grid};
use tideline_core::watch::{Event, Kind, Method, Metric, Role, Row, Watch};

use super::*;

/// The types that the default method notifies during the incident, and how many came before it.
fn notified(case: &Case) -> (Vec<Kind>, usize) {
    let clock = Clock { grid: case.service.grid, zone: TimeZone::UTC };
    let metrics = vec![Metric::new("used", Role::Resource), Metric::new("calls", Role::Service)];
    let mut watch = Watch::new(metrics, Method::default(), clock.grid);
    let (mut during, mut before) = (Vec::new(), 0);
    for (slot, used) in case.resource.iter().take_while(|&(slot, _)| slot < case.incident.end) {
        let values = &[used, case.service.values[slot.since(case.service.first)]];
        let (time, local) = (clock.grid.start_of(slot), clock.local(slot));
        for event in watch.observe(Row { time, local, values, capacity: None }) {
            match event {
                Event::Began(began) if slot >= case.incident.start => during.push(began.kind),
                Event::Began(_) => before += 1,
                Event::Ended(_) => {}
            }
        }
    }
    (during, before)
}

#[test]
fn each_cause_gets_its_type_and_ordinary_days_are_quiet() {
    let settings: Vec<_> = [1, 5, 15, 30, 60]
        .into_iter()
        .flat_map(|minutes| [0.01, 0.05, 0.1].map(|noise| (minutes, noise)))
        .collect();
    for cause in Cause::ALL {
        let mut right = 0;
        for (seed, &(minutes, noise)) in (0..60).zip(settings.iter().cycle()) {
            let grid = Grid::new(Duration::from_mins(minutes)).unwrap();
            let (during, before) = notified(&Case::generate(cause, grid, noise, seed));
            assert!(before < 16, "{cause:?}, seed {seed}: {before} in 16 ordinary days");
            right += usize::from(match cause {
                Cause::BatchJob => during.contains(&cause.kind()),
                _ => during == [cause.kind()],
            });
        }
        println!("{cause:?}: {right} of 60");
        assert!(right >= 56, "{cause:?}: {right} of 60");
    }
}
