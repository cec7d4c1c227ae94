use tideline_core::Reading::{Exact, Partial, Saturated};

use super::*;

fn cpu() -> Group {
    let metric = Metric {
        name: "cpu".to_owned(),
        kind: Kind::Counter,
        ceiling_per_instance: None,
        boot_time: Duration::from_mins(2),
    };
    Group { metric, grid: Grid::new(Duration::from_mins(1)).unwrap() }
}

/// A server with two vCPUs whose counter, in seconds, is sampled each minute from `minute` on.
fn server(minute: u32, counter: &[f64]) -> Member {
    let sample = |(minute, used): (u32, &f64)| {
        let at = f64::from(minute) * 60.0;
        Span { start: at, end: at, value: used * 1e9 }
    };
    let samples: Vec<_> = (minute..).zip(counter).map(sample).collect();
    Member { started: -1e6, ended: None, ceiling: Some(2.0), spans: cpu().levels(&samples) }
}

fn steady(cores: f64, minutes: u32) -> Member {
    server(0, &(0..=minutes).map(|minute| 60.0 * cores * f64::from(minute)).collect::<Vec<_>>())
}

fn sum(members: &[Member], slots: i64) -> Vec<Option<Reading>> {
    cpu().sum(members, Slot(0)..Slot(slots))
}

#[test]
fn a_counter_of_nanoseconds_becomes_cores_and_a_reset_is_no_reading() {
    let rebooted = server(0, &[600.0, 660.0, 15.0, 75.0]);
    assert_eq!(
        sum(&[steady(0.5, 3), rebooted], 3),
        [Exact(1.5), Partial(0.5), Exact(1.5)].map(Some)
    );
}

#[test]
fn a_booting_servers_cpu_is_not_demand() {
    let new = Member { started: 60.0, ..server(1, &[0.0, 120.0, 240.0, 270.0]) };
    let expected = [Exact(1.0), Partial(1.0), Partial(1.0), Exact(1.5)];
    assert_eq!(sum(&[steady(1.0, 4), new], 4), expected.map(Some));
}

#[test]
fn a_deleted_server_holds_its_part_of_the_history_and_no_more() {
    let mut deleted = Member { ended: Some(90.0), ..steady(1.0, 1) };
    deleted.spans.push(Span { start: 60.0, end: 90.0, value: 1.0 });
    assert_eq!(
        sum(&[steady(0.5, 3), deleted], 3),
        [Exact(1.5), Partial(1.0), Exact(0.5)].map(Some)
    );
}

#[test]
fn half_the_group_is_not_a_fall_in_demand() {
    let late = [steady(1.0, 3), steady(1.0, 1)];
    assert_eq!(sum(&late, 3), [Some(Exact(2.0)), Some(Partial(1.0)), None]);
}

#[test]
fn a_server_that_stays_silent_has_stopped() {
    assert_eq!(
        sum(&[steady(1.0, 5), steady(1.0, 1)], 5)[3..],
        [Partial(1.0), Exact(1.0)].map(Some)
    );
}

#[test]
fn a_slot_that_is_only_half_reported_has_the_rate_of_that_half() {
    let spans = vec![Span { start: 0.0, end: 30.0, value: 1.25 }];
    assert_eq!(sum(&[Member { spans, ..steady(0.0, 0) }], 1), [Some(Exact(1.25))]);
}

#[test]
fn servers_at_their_vcpus_are_saturated() {
    assert_eq!(sum(&[steady(2.0, 1), steady(2.0, 1)], 1), [Some(Saturated(4.0))]);
}

#[test]
fn no_samples_is_missing_and_not_zero() {
    assert_eq!(sum(&[], 1), [None]);
    assert_eq!(sum(&[steady(0.0, 1)], 2), [Some(Exact(0.0)), None]);
}
