use tideline_cloud::{Api, Cause};

use super::*;

const TIMEOUT: Duration = Duration::from_mins(30);

fn at(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap()
}

fn state(revision: &str, phase: Phase, steps_left: usize) -> State {
    State { sizes: vec![2], phase, revision: revision.to_owned(), steps_left }
}

fn begun(steps_left: usize) -> Progress {
    let mut progress = Progress::default();
    progress.open(&state("a", Phase::Idle, steps_left), vec![5], None, at(0));
    progress
}

fn outcome(follow: Follow) -> Outcome {
    let Follow::Finished(finished) = follow else { panic!("{follow:?}") };
    finished.outcome
}

fn cloud(cause: Cause) -> Sent {
    Sent::failed(tideline_cloud::Error { api: Api::Heat, cause }.into())
}

#[test]
fn after_a_lost_reply_the_cloud_is_asked_before_anything_is_sent() {
    let mut progress = begun(1);
    assert_eq!(progress.note_sent(cloud(Cause::NoAnswer("timed out".into())), at(30)), None);
    let untouched = state("a", Phase::Idle, 1);
    assert_eq!(progress.follow(&untouched, TIMEOUT, at(100)), Follow::Wait);
    assert!(!progress.is_open(&untouched));

    let landed = progress.clone().follow(&state("b", Phase::Idle, 0), TIMEOUT, at(120));
    assert_eq!(outcome(landed), Outcome::Done);
    let lost = progress.follow(&untouched, TIMEOUT, at(120));
    assert_eq!(outcome(lost), Outcome::Failed("Heat did not answer: timed out".into()));
}

#[test]
fn refusals_back_off_ever_longer_up_to_a_limit() {
    let (mut progress, idle) = (Progress::default(), state("a", Phase::Idle, 1));
    let waits = [(); 8].map(|()| {
        progress.open(&idle, vec![5], None, at(0));
        progress.note_sent(cloud(Cause::Status(400, "no".into())), at(0)).unwrap();
        (0..)
            .find(|&second| progress.waits_until(ChangeKind::Growth, at(second)).is_none())
            .unwrap()
    });
    assert_eq!(waits, [20, 40, 80, 160, 320, 640, 900, 900]);
}

#[test]
fn only_our_own_stuck_operation_is_overtaken() {
    let (mut progress, stuck) = (begun(1), state("b", Phase::Busy, 1));
    assert_eq!(progress.follow(&stuck, TIMEOUT, at(1799)), Follow::Wait);
    assert_eq!(outcome(progress.follow(&stuck, TIMEOUT, at(1800))), Outcome::TimedOut);
    assert!(progress.is_open(&stuck) && progress.needs_cleanup(&stuck));
    assert!(!progress.is_open(&state("c", Phase::Busy, 1)));
}

#[test]
fn steps_go_on_only_while_they_gain_ground() {
    let mut progress = begun(3);
    assert_eq!(progress.follow(&state("b", Phase::Idle, 2), TIMEOUT, at(5)), Follow::Step);
    assert_eq!(progress.follow(&state("b", Phase::Idle, 2), TIMEOUT, at(6)), Follow::Wait);
    let stalled = progress.follow(&state("c", Phase::Idle, 2), TIMEOUT, at(9));
    assert!(matches!(outcome(stalled), Outcome::Failed(_)));
}

#[test]
fn failed_shrinks_do_not_delay_growth_and_a_cleanup_does_not_shorten_the_wait() {
    use ChangeKind::{Cleanup, Growth, Shrink};
    let mut progress = Progress::default();
    let mut end = |goal, outcome| {
        progress.open(&state("a", Phase::Idle, 1), vec![goal], None, at(0));
        progress.finish(outcome, at(0));
        [Growth, Shrink, Cleanup]
            .map(|kind| progress.waits_until(kind, at(0)).map_or(0, Timestamp::as_second))
    };
    assert_eq!(end(1, Outcome::TimedOut), [0, 20, 0]);
    assert_eq!(end(1, Outcome::TimedOut), [0, 40, 0]);
    assert_eq!(end(5, Outcome::TimedOut), [20, 20, 0]);
    assert_eq!(end(2, Outcome::TimedOut), [20, 20, 20]);
    assert_eq!(end(2, Outcome::Done), [20, 20, 0]);
    assert_eq!(end(5, Outcome::TimedOut), [40, 40, 0]);
    assert_eq!(end(5, Outcome::Done), [0, 0, 0]);
}

#[test]
fn a_request_that_missed_its_deadline_is_a_free_retry_without_a_wait() {
    let mut progress = begun(1);
    progress.note_sent(Sent::Expired, at(3)).unwrap();
    assert_eq!(progress.waits_until(ChangeKind::Growth, at(3)), None);
    assert!(progress.is_retry(ChangeKind::Growth) && !progress.is_retry(ChangeKind::Shrink));
}
