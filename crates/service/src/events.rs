//! A service's journal and decisions, in the schema of `proto/`.

use jiff::Timestamp;
use serde::Serialize;
use serde_json::Value;
use tideline_actuator::Outcome;
use tideline_core::{Condition, Decision, Reading, TierSizes, watch};
use tideline_kafka::from_timestamp;
use tideline_kafka::v1::event::Body;
use tideline_kafka::v1::{self, Event};

use crate::declaration::Mode;
use crate::{Entry, JournalEntry};

/// The name that a variant has in JSON.
fn code(value: &impl Serialize) -> String {
    match serde_json::to_value(value) {
        Ok(Value::String(name)) => name,
        Ok(Value::Object(map)) => map.keys().next().cloned().unwrap_or_default(),
        _ => String::new(),
    }
}

fn event(at: Timestamp, text: String, body: Body) -> Event {
    Event { time: Some(from_timestamp(at)), text, body: Some(body), ..Event::default() }
}

pub(crate) fn of_entry(Entry { at, what }: &Entry) -> Event {
    let body = match what {
        JournalEntry::Decision { mode, decision } => Body::Decision(v1::Decision {
            acts: *mode == Mode::Act,
            from_size: decision.from,
            size: decision.size,
            wanted_size: decision.wanted,
            reason: code(&decision.reason),
            limit: code(&decision.limit),
            forecast: forecast(decision),
            changes_left: decision.changes_left.clamp(i32::MIN.into(), i32::MAX.into()) as i32,
            over_budget: decision.over_budget,
            metric: decision.metric.clone().unwrap_or_default(),
            tiers: tiers(decision, |tier| Some(tier.size)),
            from_tiers: tiers(decision, |tier| Some(tier.from)),
        }),
        JournalEntry::Operation(finished) => Body::Operation(v1::Operation {
            outcome: finished.outcome.code().to_owned(),
            from_sizes: finished.from.clone(),
            sizes: finished.goal.clone(),
            start_time: Some(from_timestamp(finished.started)),
            error: if let Outcome::Failed(why) = &finished.outcome {
                why.clone()
            } else {
                String::new()
            },
        }),
        JournalEntry::Drift { from, to } => Body::Operation(v1::Operation {
            outcome: "drift".to_owned(),
            from_sizes: from.clone(),
            sizes: to.clone(),
            ..v1::Operation::default()
        }),
        JournalEntry::Notification(event) => Body::Notification(notification(event)),
        JournalEntry::Health(problems) => Body::Health(v1::Health {
            problems: problems.list(),
            warnings: problems.warnings.clone(),
            conditions: problems.all().into_iter().map(condition).collect(),
        }),
    };
    event(*at, what.to_string(), body)
}

/// Each decision's forecast, and its plan if that is not the one `before`.
pub(crate) fn of_decision(decision: &Decision, before: Option<&Decision>) -> Vec<Event> {
    let forecast = decision
        .expected
        .zip(forecast(decision))
        .map(|(expected, forecast)| (format!("forecast {expected}"), Body::Forecast(forecast)));
    let plan = before.is_none_or(|before| before.plan != decision.plan).then(|| {
        let steps = decision.plan.iter().enumerate();
        let words: Vec<_> = steps
            .clone()
            .map(|(n, s)| format!("{} at {}", decision.planned_size(n), s.at))
            .collect();
        let steps = steps.map(|(n, s)| v1::Step {
            time: Some(from_timestamp(s.at)),
            size: s.size,
            tiers: tiers(decision, |tier| tier.plan.get(n).copied()),
        });
        let pattern = decision.pattern.clone().unwrap_or_default();
        let text = if words.is_empty() {
            "no change".to_owned()
        } else {
            words.join(if decision.tiers.is_empty() { ", " } else { "; " })
        };
        (format!("planning {text}"), Body::Plan(v1::Plan { steps: steps.collect(), pattern }))
    });
    forecast.into_iter().chain(plan).map(|(text, body)| event(decision.at, text, body)).collect()
}

fn tiers(decision: &Decision, size: impl Fn(&TierSizes) -> Option<u32>) -> Vec<v1::TierSize> {
    let named =
        |tier: &TierSizes| Some(v1::TierSize { name: tier.name.clone(), size: size(tier)? });
    decision.tiers.iter().filter_map(named).collect()
}

fn condition(condition: Condition) -> v1::Condition {
    v1::Condition {
        code: condition.code.to_string(),
        severity: condition.severity.to_string(),
        start_time: condition.since.map(from_timestamp),
        fact: condition.fact,
        remedy: condition.remedy.unwrap_or_default(),
    }
}

fn forecast(decision: &Decision) -> Option<v1::Forecast> {
    let (expected, reading) = (decision.expected?, decision.reading.map(Reading::value));
    Some(v1::Forecast { value: expected.value, low: expected.low, high: expected.high, reading })
}

fn notification(event: &watch::Event) -> v1::Notification {
    let (began, ending) = match event {
        watch::Event::Began(began) => (began, None),
        watch::Event::Ended(end) => (&end.notification, Some(end.ending)),
    };
    let evidence = |one: &watch::Evidence| v1::Evidence {
        metric: one.metric.clone(),
        value: one.value,
        expected: one.expected,
    };
    v1::Notification {
        kind: code(&began.kind),
        priority: code(&began.priority),
        effect: code(&began.effect),
        evidence: began.evidence.iter().map(evidence).collect(),
        start_time: Some(from_timestamp(began.time)),
        ending: code(&ending),
    }
}
