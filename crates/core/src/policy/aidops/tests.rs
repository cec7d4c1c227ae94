use crate::forecast::Method;
use crate::testing::{Rig, office_day, settings, watching_cpu, wobble};
use crate::{Controller, Decision, PolicyName, Reason, Settings, Share, Tuning, patterns, watch};

/// Two weeks of weekdays that peak at 20 and weekends that peak at 6, ending on a Sunday night.
fn trained() -> Rig {
    trained_with(None, Tuning::default())
}

fn trained_with(forecaster: Option<Method>, tuning: Tuning) -> Rig {
    let mut rig =
        Rig::tuned(Settings { policy: PolicyName::AidOps, forecaster, ..settings(3600) }, tuning);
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
    assert_eq!(day[9].reason, Reason::Allocation(watch::Kind::DemandUp));
    assert_eq!(day[17].reason, Reason::Forecast);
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

#[test]
fn the_spare_and_the_fallback_can_be_chosen() {
    let tuning = Tuning { spare: Some(Share(0.5)), ..Tuning::default() };
    let mut demand = office_day(20.0);
    demand[12..17].fill(50.0);
    let day = trained_with(Some(Method::Last), tuning).run(demand);
    assert_eq!(day[8].size, 30);
    assert!(day[12..17].iter().all(|decision| decision.size >= 75), "{}", day[16]);
    assert!(day.iter().any(|decision| decision.reason == Reason::Forecaster(Method::Last)));

    let refusal = Controller::tuned(settings(3600), tuning).unwrap_err().to_string();
    assert!(refusal.contains("aidops if its spare"), "{refusal}");
}

#[test]
fn a_notification_replans_at_once_in_either_direction() {
    let tuning = Tuning { detector: watch::Method::KullbackLeibler, ..Tuning::default() };
    for (factor, is_growth) in [(3.0, true), (0.15, false)] {
        let mut rig = Rig::tuned(
            Settings {
                policy: PolicyName::AidOps,
                forecaster: Some(Method::Last),
                ..watching_cpu(settings(300))
            },
            tuning,
        );
        (0..3 * 288 + 144).for_each(|slot| _ = rig.watch(20.0 * wobble(slot), 20.0));
        let decision = rig.watch(20.0 * factor, 20.0 * factor);
        match decision.reason {
            Reason::Allocation(_) => assert!(is_growth && decision.size >= 66, "{decision}"),
            Reason::Release(_) => assert!(!is_growth && decision.size < 10, "{decision}"),
            _ => panic!("{decision}"),
        }
        assert!((22..=23).contains(&decision.plan[0].size), "{:?}", decision.plan);
    }
}

#[test]
fn one_unusual_day_among_many_alike_keeps_a_cluster_of_its_own() {
    let dates: Vec<_> =
        jiff::civil::date(2024, 1, 1).series(jiff::Span::new().days(1)).take(30).collect();
    let mut rows = vec![vec![10.0; 24]; 30];
    rows[7][18..21].fill(50.0);
    let kinds = patterns::cluster(&dates, &rows, 0.1);
    assert_eq!((kinds.len(), &kinds[1].dates[..]), (2, &dates[7..8]));
}
