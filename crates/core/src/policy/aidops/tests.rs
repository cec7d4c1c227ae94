use crate::testing::{Rig, office_day, settings};
use crate::{Decision, PolicyName, Reason, Settings};

/// Two weeks of weekdays that peak at 20 and weekends that peak at 6, ending on a Sunday night.
fn trained() -> Rig {
    let mut rig = Rig::new(Settings { policy: PolicyName::AidOps, ..settings(3600) });
    rig.run((0..14).flat_map(|day| office_day(if day % 7 < 5 { 20.0 } else { 6.0 })));
    rig
}

fn changes(decisions: &[Decision]) -> Vec<(String, u32)> {
    let changed = decisions.iter().filter(|decision| decision.changes());
    changed.map(|decision| (decision.at.strftime("%H:%M").to_string(), decision.size)).collect()
}

#[test]
fn a_usual_day_is_covered_with_spare_capacity_a_boot_early() {
    let day = trained().run(office_day(20.0));
    assert_eq!(changes(&day), [("07:00".into(), 22), ("22:00".into(), 3)]);
    assert!(day.iter().all(|decision| decision.reason == Reason::Plan));
}

#[test]
fn a_weekday_that_looks_like_a_weekend_is_rematched() {
    let day = trained().run(office_day(6.0));
    let rematched = day.iter().find(|decision| decision.reason == Reason::Rematched).unwrap();
    assert_eq!((rematched.size, rematched.pattern.as_deref()), (7, Some("like 2024-01-14")));
}

#[test]
fn an_unknown_day_follows_the_forecast_until_the_pattern_fits_again() {
    let mut demand = office_day(20.0);
    demand[9..13].fill(50.0);
    let day = trained().run(demand);
    assert_eq!(day[9].reason, Reason::Forecast);
    assert!(day[9].size > 40, "{}", day[9]);
    assert_eq!((&day[22].reason, day[22].size), (&Reason::Plan, 3));
}

#[test]
fn a_new_kind_of_day_is_learned_overnight() {
    let mut rig = trained();
    rig.run(office_day(50.0));
    let next = rig.run(office_day(50.0));
    assert_eq!((next[8].pattern.as_deref(), next[8].size), (Some("like 2024-01-15"), 55));
}
