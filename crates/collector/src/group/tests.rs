use tideline_core::Reading::{Exact, Partial, Saturated};

use super::*;

fn cpu() -> Group {
    let metric = Metric {
        name: "cpu".to_owned(),
        kind: Kind::Counter,
        ceiling_per_instance: None,
        boot_time: Duration::from_mins(2),
    };
    Group::new(metric, Grid::new(Duration::from_mins(1)).unwrap())
}

/// A server with two vCPUs whose counter, in seconds, is sampled each minute from `minute` on.
fn server(minute: u32, counter: &[f64]) -> Member {
    let sample = |(minute, used): (u32, &f64)| {
        let at = f64::from(minute) * 60.0;
        Span { start: at, end: at, value: used * 1e9 }
    };
    let samples: Vec<_> = (minute..).zip(counter).map(sample).collect();
    let (spans, resets) = cpu().levels(&samples);
    Member { started: -1e6, ceiling: Some(2.0), spans, resets, ..Member::default() }
}

fn steady(cores: f64, minutes: u32) -> Member {
    server(0, &(0..=minutes).map(|minute| 60.0 * cores * f64::from(minute)).collect::<Vec<_>>())
}

fn sum(members: &[Member], slots: i64) -> Vec<Option<Reading>> {
    cpu().sum(members, Slot(0)..Slot(slots))
}

#[test]
fn the_boot_after_a_reset_is_not_demand_and_no_server_is_missed() {
    let group = [steady(0.5, 5), server(0, &[600.0, 660.0, 15.0, 135.0, 255.0, 315.0])];
    let expected = [Exact(1.5), Partial(0.5), Partial(0.5), Partial(0.5), Exact(1.5)];
    assert_eq!(whole_tallies(&group.map(running), 5), expected);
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

fn running(member: Member) -> Member {
    Member { runs: Some(true), ..member }
}

/// The readings, none of which may lack a server's report.
fn whole_tallies(members: &[Member], slots: i64) -> Vec<Reading> {
    let tallies = cpu().tally(members, Slot(0)..Slot(slots), None);
    assert!(
        tallies.iter().all(|one| one.reporting == one.running && !one.is_awaited),
        "{tallies:?}"
    );
    tallies.iter().filter_map(|tally| tally.reading).collect()
}

fn last_of(members: &[Member], slots: i64, size: Option<u32>) -> (Option<Reading>, u32, u32) {
    let last = *cpu().tally(members, Slot(0)..Slot(slots), size).last().unwrap();
    (last.reading, last.reporting, last.running)
}

#[test]
fn a_running_server_that_stays_silent_is_missed_for_ever() {
    let group = [steady(1.0, 60), steady(1.0, 1)];
    assert_eq!(last_of(&group.clone().map(running), 60, None), (Some(Partial(1.0)), 1, 2));
    assert_eq!(last_of(&group, 60, Some(2)), (Some(Partial(1.0)), 1, 2));
}

#[test]
fn a_server_that_is_gone_is_missed_for_one_poll_though_telemetry_never_hears_of_it() {
    let group = [running(steady(1.0, 3)), Member { runs: Some(false), ..steady(1.0, 1) }];
    assert_eq!(sum(&group, 3), [Exact(2.0), Partial(1.0), Exact(1.0)].map(Some));
    assert_eq!(last_of(&[steady(1.0, 3), steady(1.0, 1)], 3, Some(1)), (Some(Exact(1.0)), 1, 1));
}

#[test]
fn full_servers_are_saturated_while_others_boot_or_are_silent() {
    let booting = Member { started: 60.0, ..server(1, &[0.0, 120.0]) };
    assert_eq!(last_of(&[steady(2.0, 2), booting], 2, None).0, Some(Saturated(2.0)));
    let group = [steady(2.0, 9), steady(2.0, 1), steady(2.0, 1)].map(running);
    assert_eq!(last_of(&group, 9, None), (Some(Saturated(6.0)), 1, 3));
}

#[test]
fn only_a_server_that_was_heard_a_slot_ago_is_waited_for() {
    let tallies =
        cpu().tally(&[steady(1.0, 3), steady(1.0, 1)].map(running), Slot(0)..Slot(3), None);
    assert_eq!(
        tallies.iter().map(|tally| tally.is_awaited).collect::<Vec<_>>(),
        [false, true, false]
    );
}

#[test]
fn a_counter_that_dips_gives_no_leap_and_no_idleness() {
    let levels = |counter: &[f64]| {
        server(0, counter).spans.iter().map(|span| span.value).collect::<Vec<_>>()
    };
    assert_eq!(levels(&[9000.0, 9060.0, 0.0, 0.0]), [1.0]);
    assert_eq!(levels(&[9000.0, 9060.0, 0.0, 0.0, 9240.0, 9360.0]), [1.0, 1.0, 2.0]);
    assert_eq!(levels(&[9000.0, 9060.0, 30.0, 150.0, 150.0]), [1.0, 2.0, 0.0]);
}

#[test]
fn loads_are_the_newest_of_each_running_server_and_add_up_its_devices() {
    let of = |server: &str, member| Member { server: server.to_owned(), ..member };
    let members = [
        of("rising", server(0, &[0.0, 15.0, 45.0, 135.0])),
        of("late", steady(0.5, 2)),
        of("two", steady(0.25, 3)),
        of("two", steady(1.0, 3)),
        of("stopped", Member { runs: Some(false), ..steady(1.0, 2) }),
    ];
    let group = cpu();
    group.tally(&members, Slot(0)..Slot(3), None);
    group.tally(&members, Slot(0)..Slot(1), None);
    let expected = [("late", 0.5), ("rising", 1.5), ("two", 1.25)];
    assert_eq!(group.loads.by_server(), expected.map(|(id, load)| (id.to_owned(), load)).into());
}

#[test]
fn a_stopped_server_adds_nothing_and_boots_when_it_is_started() {
    // It is stopped at 1:30, and started at 6:30. Its next counter is higher than its last.
    let mut pooled = running(server(0, &[0.0, 60.0]));
    pooled.spans.extend(server(7, &[70.0, 190.0, 310.0, 370.0]).spans);
    pooled.note_downtimes(&[90.0..390.0, 610.0..f64::INFINITY]);
    let mut expected = vec![Exact(1.5), Partial(0.5)];
    expected.extend([Exact(0.5); 4].into_iter().chain([Partial(0.5); 3]));
    expected.extend([Exact(1.5), Partial(0.5), Exact(0.5)]);
    assert_eq!(whole_tallies(&[running(steady(0.5, 12)), pooled], 12), expected);
}

#[test]
fn a_flat_counter_of_a_stopped_server_does_not_raise_the_ceiling() {
    let mut flat = server(0, &[600.0; 4]);
    flat.note_downtimes(&[-60.0..-30.0, -10.0..f64::INFINITY]);
    assert_eq!(whole_tallies(&[steady(2.0, 3), flat], 3), [Saturated(2.0); 3]);
}

#[test]
fn a_server_that_is_never_heard_after_its_start_is_missed_in_the_end() {
    let mut started = running(steady(1.0, 1));
    started.note_downtimes(std::slice::from_ref(&(60.0..600.0)));
    let group = [running(steady(0.5, 16)), started];
    assert_eq!(last_of(&group, 15, None), (Some(Partial(0.5)), 1, 1));
    assert_eq!(last_of(&group, 16, None), (Some(Partial(0.5)), 1, 2));
}

#[test]
fn servers_that_wait_for_a_tenth_of_their_time_give_a_lower_bound() {
    let tally = |cores| {
        let waiting = Member { waits: steady(cores, 1).spans, ..steady(0.5, 1) };
        let tally = cpu().tally(&[waiting, steady(0.5, 1)], Slot(0)..Slot(1), None)[0];
        (tally.reading, tally.is_starved)
    };
    assert_eq!([0.35, 0.45].map(tally), [(Some(Exact(1.0)), false), (Some(Partial(1.0)), true)]);
}
