use super::Told::{Began, Ended};
use super::*;

const ONSET: usize = 16 * DAY + 6 * HOUR;

/// What is told from the onset on, and how many rows after it, when `shift` moves the two levels.
fn after_onset(days: usize, shift: impl Fn(usize) -> [f64; 2]) -> Vec<(usize, Told)> {
    let levels =
        |row: usize| row.checked_sub(ONSET).map_or([0.0; 2], &shift).map(|s| s + daily(row));
    let told = since(ONSET, told(BOTH_LEVELS, ONSET + days * DAY, levels));
    told.into_iter().map(|(row, told)| (row - ONSET, told)).collect()
}

#[test]
fn each_pair_of_moves_has_its_type_and_one_notification() {
    let table = [
        ([40.0, 40.0], Kind::BothUp, Effect::Allocate),
        ([-40.0, -40.0], Kind::BothDown, Effect::Release),
        ([40.0, -40.0], Kind::ResourceUpServiceDown, Effect::Freeze),
        ([-40.0, 40.0], Kind::ResourceDownServiceUp, Effect::Freeze),
        ([0.0, -40.0], Kind::ServiceDown, Effect::Freeze),
        ([-40.0, 0.0], Kind::ResourceDown, Effect::Freeze),
        ([0.0, 40.0], Kind::ServiceUp, Effect::Allocate),
        ([40.0, 0.0], Kind::ResourceUp, Effect::Freeze),
    ];
    for (shift, kind, effect) in table {
        let told = after_onset(2, |row| if row < 6 { shift } else { [0.0; 2] });
        assert_eq!(told, [(0, Began(kind, effect)), (5 + HOUR, Ended(Ending::Settled))]);
    }
}

#[test]
fn a_freeze_lasts_as_long_as_its_cause_and_comes_again_with_it() {
    let told = after_onset(2, |row| [if row % DAY < 4 * HOUR { 80.0 } else { 0.0 }, 0.0]);
    let (hog, end) = (|| Began(Kind::ResourceUp, Effect::Freeze), || Ended(Ending::Settled));
    let calm = 5 * HOUR - 1;
    assert_eq!(told, [(0, hog()), (calm, end()), (DAY, hog()), (DAY + calm, end())]);
}

#[test]
fn a_lasting_change_ends_the_freeze_and_becomes_normal() {
    let told = after_onset(6, |_| [80.0, 0.0]);
    let hog = Began(Kind::ResourceUp, Effect::Freeze);
    assert_eq!(told, [(0, hog), (6 * HOUR, Ended(Ending::Expired))]);
}

#[test]
fn a_surge_during_a_freeze_takes_over() {
    let told = after_onset(1, |row| [80.0, if row < HOUR { 0.0 } else { 80.0 }]);
    let surge = Began(Kind::BothUp, Effect::Allocate);
    assert_eq!(told[1..3], [(HOUR + 1, Ended(Ending::Replaced)), (HOUR + 1, surge)]);
}

#[test]
fn a_new_nightly_job_is_periodic_from_its_third_run() {
    let told = after_onset(3, |row| [if row % DAY < 6 { 80.0 } else { 0.0 }, 0.0]);
    assert_eq!(told[4], (2 * DAY, Began(Kind::Periodic, Effect::None)));
}

/// Flat readings of 10, and then `last`.
fn first_notification(roles: &[Role], last: &[Option<f64>]) -> (Watch, Notification) {
    let mut watch = watch(roles, Method::Novelty);
    (0..2 * DAY).for_each(|row| assert_eq!(feed(&mut watch, row, &[Some(10.0); 3]), []));
    let [Event::Began(began)] = &feed(&mut watch, 2 * DAY, last)[..] else { panic!("not one") };
    (watch, began.clone())
}

#[test]
fn a_level_without_a_reading_does_not_disagree() {
    let kind = |roles, last: &[_]| first_notification(roles, last).1.kind;
    assert_eq!(kind(BOTH_LEVELS, &[Some(30.0), None]), Kind::Unusual);
    assert_eq!(kind(BOTH_LEVELS, &[None, Some(1.0)]), Kind::DemandDown);
    assert_eq!(kind(&[Role::Service], &[Some(30.0)]), Kind::DemandUp);
    let roles = [Role::Resource, Role::Service, Role::Plain];
    assert_eq!(kind(&roles, &[Some(10.0), Some(10.0), Some(30.0)]), Kind::Unusual);
}

#[test]
fn a_freeze_outlasts_a_gap_but_not_the_longest_duration() {
    let (mut watch, began) = first_notification(BOTH_LEVELS, &[Some(25.0), Some(10.0)]);
    let line = "resource use rose but demand did not (cpu is 25, expected 10), so the service does not shrink";
    assert_eq!(began.to_string(), line);
    (1..6 * HOUR).for_each(|row| assert_eq!(feed(&mut watch, 2 * DAY + row, &[]), []));
    assert_eq!(watch.open(), Some(&began));

    let events = feed(&mut watch, 2 * DAY + 6 * HOUR, &[]);
    let [Event::Ended(end)] = &events[..] else { panic!("{events:?}") };
    assert!(
        end.to_string().ends_with("after 6h: it has lasted so long that it now counts as normal"),
        "{end}"
    );
    assert_eq!(watch.open(), None);
}
