//! The budget of changes, on average and as a limit.

use tideline_core::PolicyName;

use crate::support::{Service, wave};

#[test]
fn any_budget_is_met_on_average_and_mostly_used() {
    let mut service = Service::new(42, 100.0, |day| 2.0 * wave(day));
    for budget in [2, 6, 15, 30] {
        service.settings.changes_per_day = budget;
        let used = service.replay().score(&service.sizes()).changes_per_day / f64::from(budget);
        assert!((0.75..=1.0).contains(&used), "{budget}: {used}");
    }
}

#[test]
fn a_strict_budget_is_passed_only_by_changes_that_say_so() {
    let mut service = Service::new(28, 100.0, wave);
    (service.settings.changes_per_day, service.settings.strict) = (5, true);
    let decisions = service.decisions();
    for day in decisions.chunks(288) {
        assert!(day.iter().filter(|d| d.changes() && !d.over_budget).count() <= 5);
    }
    let passed = decisions[14 * 288..].iter().filter(|decision| decision.over_budget).count();
    assert!(passed <= 2, "{passed} in two ordinary weeks");
}

#[test]
fn the_papers_rules_keep_to_the_budget_and_publish_their_forecasts() {
    for policy in [PolicyName::Kriging, PolicyName::Kswsvr, PolicyName::AidOps] {
        let mut service = Service::new(35, 20.0, wave);
        service.settings.policy = policy;
        let (decisions, score) = (service.decisions(), service.replay().score(&service.sizes()));
        assert!(score.changes_per_day <= 15.5, "{policy}: {score:?}");
        assert!(decisions[1..].iter().all(|decision| decision.expected.is_some()), "{policy}");
    }
}
