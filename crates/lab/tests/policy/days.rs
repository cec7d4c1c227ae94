//! The local day, and the calendar.

use tideline_core::Event;
use tideline_core::time::parse_zone;

use crate::support::{START, Service, after, wave};

#[test]
fn opening_time_is_met_after_a_day_of_23_or_25_hours_at_any_slot_length() {
    let zone = parse_zone("Europe/Paris").unwrap();
    // The clocks change thirteen days after each.
    for start in ["2024-03-18T00:00Z", "2024-10-14T00:00Z"].map(|text| text.parse().unwrap()) {
        for seconds in [20, 300, 3600] {
            let is_open = |day| (8..18).contains(&zone.to_datetime(after(start, day)).hour());
            let mean = |day| if is_open(day) { 15.0 } else { 3.0 };
            let mut service = Service::with_slots(seconds, 15, 1000.0, mean);
            service.demand.first = service.demand.grid.slot_at(start);
            service.settings.clock.zone = zone.clone();
            let score = service.score(&service.sizes(), 13.0..15.0);
            assert!(score.served > 0.995 && score.cost < Some(1.5), "{start} {seconds}: {score:?}");
        }
    }
}

#[test]
fn a_tag_brings_the_shape_of_earlier_days_with_that_tag() {
    let matches = [3.0, 12.0, 22.0, 33.0];
    let is_match =
        |day: f64| matches.contains(&day.floor()) && (0.75..0.875).contains(&day.fract());
    let mut service = Service::new(34, 100.0, |day| wave(day) + 20.0 * f64::from(is_match(day)));
    let unaware = service.score(&service.sizes(), 33.0..34.0);
    let event = |day: f64| Event {
        start: after(START, day + 0.75),
        end: after(START, day + 0.875),
        tag: "match".to_owned(),
        min_size: None,
    };
    service.settings.calendar.0.extend(matches.map(event));
    let aware = service.score(&service.sizes(), 33.0..34.0);
    let [unaware, aware] = [unaware, aware].map(|score| score.cost.unwrap());
    println!("the fourth match: cost {unaware:.2} without a calendar, {aware:.2} with one");
    assert!(aware < 0.9 * unaware, "{aware} {unaware}");
}
