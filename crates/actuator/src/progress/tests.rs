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
    progress.begin(&state("a", Phase::Idle, steps_left), vec![5], at(0));
    progress
}

fn outcome(follow: Follow) -> Outcome {
    let Follow::Finished(finished) = follow else { panic!("{follow:?}") };
    finished.outcome
}

fn cloud(cause: Cause) -> Result<(), Error> {
    Err(tideline_cloud::Error { api: Api::Heat, cause }.into())
}

#[test]
fn after_a_lost_reply_the_cloud_is_asked_before_anything_is_sent() {
    let mut progress = begun(1);
    assert_eq!(progress.sent(cloud(Cause::NoAnswer("timed out".into())), at(30)), None);
    let untouched = state("a", Phase::Idle, 1);
    assert_eq!(progress.follow(&untouched, TIMEOUT, at(100)), Follow::Wait);
    assert!(!progress.is_free(&untouched, at(100)));

    let landed = progress.clone().follow(&state("b", Phase::Idle, 0), TIMEOUT, at(120));
    assert_eq!(outcome(landed), Outcome::Done);
    let lost = progress.follow(&untouched, TIMEOUT, at(120));
    assert_eq!(outcome(lost), Outcome::Failed("Heat did not answer: timed out".into()));
}

#[test]
fn refusals_back_off_ever_longer_up_to_a_limit() {
    let (mut progress, idle) = (Progress::default(), state("a", Phase::Idle, 1));
    let waits = [(); 8].map(|()| {
        progress.begin(&idle, vec![5], at(0));
        progress.sent(cloud(Cause::Status(400, "no".into())), at(0)).unwrap();
        (0..).find(|&second| progress.is_free(&idle, at(second))).unwrap()
    });
    assert_eq!(waits, [20, 40, 80, 160, 320, 640, 900, 900]);
}

#[test]
fn only_our_own_stuck_operation_is_overtaken() {
    let (mut progress, stuck) = (begun(1), state("b", Phase::Busy, 1));
    assert_eq!(progress.follow(&stuck, TIMEOUT, at(1799)), Follow::Wait);
    assert_eq!(outcome(progress.follow(&stuck, TIMEOUT, at(1800))), Outcome::TimedOut);
    assert!(progress.is_free(&stuck, at(1820)) && progress.needs_mending(&stuck));
    assert!(!progress.is_free(&state("c", Phase::Busy, 1), at(1820)));
}

#[test]
fn steps_go_on_only_while_they_gain_ground() {
    let mut progress = begun(3);
    assert_eq!(progress.follow(&state("b", Phase::Idle, 2), TIMEOUT, at(5)), Follow::Step);
    assert_eq!(progress.follow(&state("b", Phase::Idle, 2), TIMEOUT, at(6)), Follow::Wait);
    let stalled = progress.follow(&state("c", Phase::Idle, 2), TIMEOUT, at(9));
    assert!(matches!(outcome(stalled), Outcome::Failed(_)));
}
