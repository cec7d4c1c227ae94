//! Sizing tables, spare instances, steps, further metrics and freeze windows.

use crate::testing::{Rig, monday, office_day, settings};
use crate::{
    Decision, Event, FreezeWindow, FurtherMetric, Limit, PolicyName, Reading, Reason, ServiceModel,
    Settings, SizingTable,
};

fn with(policy: PolicyName, change: impl Fn(&mut ServiceModel)) -> Rig {
    let mut settings = Settings { policy, ..settings(3600) };
    change(&mut settings.model);
    settings.capacity_per_instance =
        settings.model.table.as_ref().map_or(1.0, SizingTable::capacity_per_instance);
    Rig::new(settings)
}

#[test]
fn a_table_is_followed_with_the_spares_on_top_and_never_below_its_first_row() {
    for (calls, size) in [(0.0, 4), (900.0, 4), (1500.0, 5), (3800.0, 9), (5700.0, 15)] {
        let mut rig = with(PolicyName::Tideline, |model| {
            (model.table, model.redundancy) = ("1000=3,3000=5,5000=11".parse().ok(), 1);
        });
        rig.run([calls; 24 * 9]);
        assert_eq!(rig.size, size, "{calls}");
    }
}

#[test]
fn every_policy_keeps_to_the_step_and_survives_a_zone() {
    for policy in [PolicyName::Tideline, PolicyName::AidOps, PolicyName::Kriging] {
        let mut rig = with(policy, |model| (model.step, model.zones) = (3, Some(3)));
        let decisions = rig.run(office_day(20.0).repeat(15));
        assert!(decisions.iter().all(|decision| decision.size % 3 == 0), "{policy}");
        let noon = &decisions[14 * 24 + 16];
        assert!((30..=45).contains(&noon.size), "{policy}: {noon}");
    }
}

#[test]
fn the_metric_that_needs_most_decides_and_a_missing_one_blocks_only_shrinking() {
    let mut rig = with(PolicyName::Tideline, |model| {
        model.demand_name = "cpu".to_owned();
        model.further_metrics = vec![FurtherMetric::new("connections", 100.0)];
    });
    let mut run = |slots: usize, cpu: f64, connections: Option<f64>| -> Decision {
        let step = |_| {
            rig.controller.further_metrics()[0].observe(rig.now, connections.map(Reading::Exact));
            rig.step(Some(Reading::Exact(cpu)))
        };
        (0..slots).map(step).reduce(|_, last| last).unwrap()
    };
    let by_connections = run(6, 2.5, Some(850.0));
    assert_eq!((by_connections.size, by_connections.metric.as_deref()), (9, Some("connections")));
    assert!(
        by_connections.to_string().contains("for connections, ")
            && by_connections.to_string().contains("forecast 850"),
        "{by_connections}"
    );

    let grown = run(3, 14.2, None);
    assert!(grown.size >= 15 && grown.metric.as_deref() == Some("cpu"), "{grown}");
    let held = run(8, 2.5, None);
    assert_eq!((held.size, held.limit), (grown.size, Some(Limit::MissingData)));
    assert!(run(48, 2.5, Some(100.0)).size <= 4);
}

#[test]
fn a_freeze_window_is_entered_at_the_size_for_its_peak_and_nothing_changes_in_it() {
    for policy in [PolicyName::Tideline, PolicyName::AidOps] {
        // From Sunday 03:00 to Monday 23:00, and only weekdays are busy.
        let mut settings = Settings { policy, ..settings(3600) };
        let (first, (start, end)) = (monday(&settings), (27 * 24 + 3, 28 * 24 + 23));
        let [from, to] = [start, end].map(|hour| settings.clock.grid.start_of(first + hour));
        let event = Event { start: from, end: to, tag: "audit".to_owned(), min_size: None };
        settings.freezes.push(FreezeWindow::from(&event));
        let week = [office_day(20.0).repeat(5), office_day(6.0).repeat(2)].concat();
        let mut demand = week.repeat(5);
        demand[start + 9] = 60.0;

        let mut rig = Rig::new(settings);
        rig.run(demand[..27 * 24 - 1].iter().copied());
        let plan = rig.controller.plan_day(first + 27 * 24).unwrap();
        assert!(plan.last().is_some_and(|step| step.size >= 20 && step.at < from), "{plan:?}");

        let decisions = rig.run(demand[27 * 24 - 1..end + 4].iter().copied());
        let growth = decisions.iter().find(|decision| decision.size >= 20).unwrap();
        assert_eq!(growth.reason, Reason::BeforeFreeze("audit".to_owned()));
        assert!(
            growth.size <= 26 && growth.at == from - jiff::SignedDuration::from_hours(2),
            "{policy}: {growth}"
        );
        let frozen = || decisions.iter().filter(|decision| (from..to).contains(&decision.at));
        assert!(frozen().all(|decision| decision.size == growth.size));
        assert!(frozen().any(|decision| decision.limit == Some(Limit::FreezeWindow)));
        assert!(rig.size < growth.size, "{policy}");
    }
}
