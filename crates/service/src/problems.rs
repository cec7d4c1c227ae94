//! A service's conditions, and the texts that are derived from them.

use std::cmp::Reverse;
use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_core::{Code, Condition};
use utoipa::ToSchema;

/// What is wrong. The texts repeat the conditions, by the part that they concern.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct Problems {
    /// The service cannot run at all.
    pub setup: Option<String>,
    /// With its source.
    pub telemetry: Option<String>,
    /// With its target.
    pub target: Option<String>,
    /// The members that do not serve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub members: Option<String>,
    /// What the owner should know, though nothing is failing.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// All of it, the most severe first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<Condition>,
    /// In the journal, what has changed since the entry before, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub news: Option<String>,
}

impl Problems {
    /// The problems that follow these. A condition keeps the time of one with the same code.
    pub(crate) fn followed_by(&self, mut conditions: Vec<Condition>, now: Timestamp) -> Self {
        conditions.sort_by_key(|condition| Reverse(condition.severity));
        let mut next = Self::default();
        for condition in &mut conditions {
            let before = self.conditions.iter().find(|before| before.code == condition.code);
            condition.since =
                before.and_then(|before| before.since).or(condition.since).or(Some(now));
            let field = match condition.code {
                _ if !condition.is_problem() => {
                    next.warnings.push(condition.to_string());
                    continue;
                }
                code if code.is_shortage() => continue,
                Code::CannotRun | Code::TrustRefused => &mut next.setup,
                Code::ReadingMissing
                | Code::ReadingPartial
                | Code::ReadingStuck
                | Code::SaturationHidden => &mut next.telemetry,
                Code::MembersDown => &mut next.members,
                _ => &mut next.target,
            };
            *field = Some(
                field.take().map_or(condition.to_string(), |first| format!("{first}; {condition}")),
            );
        }
        Self { conditions, ..next }
    }

    /// The conditions, whichever release stored them.
    pub fn all(&self) -> Vec<Condition> {
        if self.conditions.is_empty() {
            self.conditions_from_text()
        } else {
            self.conditions.clone()
        }
    }

    /// The problems, without the warnings.
    pub fn list(&self) -> Vec<String> {
        self.all().iter().filter(|one| one.is_problem()).map(ToString::to_string).collect()
    }

    /// The conditions that `before` did not have. The size that is needed or held back moves with
    /// the demand, and does not make a condition new.
    fn beyond(&self, before: &Self) -> Vec<Condition> {
        let gist = |one: &Condition| match one.code {
            code if code.is_shortage() || code == Code::HeldByPause => code.to_string(),
            _ => one.to_string(),
        };
        let known: Vec<_> = before.all().iter().map(gist).collect();
        self.all().into_iter().filter(|one| !known.contains(&gist(one))).collect()
    }

    /// How they differ from those `before`, if they do.
    pub(crate) fn change_since(&self, before: &Self) -> Option<HealthChange> {
        let (raised, mut gone) = (self.beyond(before), before.beyond(self));
        gone.retain(|old| raised.iter().all(|new| new.code != old.code));
        gone.dedup_by_key(|old| old.code);
        let resolved = gone.iter().map(|old| format!("resolved: {}", old.code.title()));
        let untold = raised.iter().filter(|new| new.code != Code::ChangeFailed);
        let news: Vec<_> = untold.map(labelled).chain(resolved).collect();
        let entry = |news| Self { news: Some(news), ..self.clone() };
        match (news.is_empty(), raised.is_empty()) {
            (false, _) => Some(HealthChange::New(entry(news.join("; ")))),
            (true, false) => {
                Some(HealthChange::Known(entry("problem: the last change failed".into())))
            }
            (true, true) => None,
        }
    }
}

/// A change of a service's conditions, with the conditions that it leaves.
pub(crate) enum HealthChange {
    New(Problems),
    /// A change has failed, which the journal's entry for that operation already says.
    Known(Problems),
}

fn labelled(condition: &Condition) -> String {
    format!("{}: {condition}", if condition.is_problem() { "problem" } else { "warning" })
}

/// The news, or else all the conditions.
impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.news, &self.all()[..]) {
            (Some(news), _) => f.write_str(news),
            (None, []) => f.write_str("no problem or warning remains"),
            (None, all) => f.write_str(&all.iter().map(labelled).collect::<Vec<_>>().join("; ")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_condition_keeps_its_time_and_gives_the_released_texts() {
        let at = |second| Timestamp::from_second(second).unwrap();
        let short = |fact| Condition::new(Code::ShortAtMaximum, fact);
        let slow = Condition::new(Code::SlowGrowth, "slow").remedy("wait");
        let first = Problems::default().followed_by(vec![slow.clone(), short("needs 5")], at(1));
        let second = first.followed_by(vec![slow.clone(), short("needs 6")], at(2));
        assert!(first.change_since(&Problems::default()).is_some());
        assert!(second.change_since(&first).is_none());

        let third = second.followed_by(vec![slow, Condition::new(Code::MembersDown, "off")], at(3));
        let times: Vec<_> = third.conditions.iter().map(|one| one.since.unwrap()).collect();
        assert_eq!(times, [at(3), at(1)]);
        assert_eq!(
            (third.members, third.warnings),
            (Some("off".to_owned()), vec!["slow: wait".to_owned()])
        );
    }

    #[test]
    fn the_journal_gets_only_what_has_changed_and_no_failure_twice() {
        let of = |all: &[&Condition]| {
            let all = all.iter().copied().cloned().collect();
            Problems::default().followed_by(all, Timestamp::UNIX_EPOCH)
        };
        let journaled = |before: &[&Condition], after: &[&Condition]| match of(after)
            .change_since(&of(before))
            .unwrap()
        {
            HealthChange::New(entry) => Some(entry.to_string()),
            HealthChange::Known(_) => None,
        };
        let slow = &Condition::new(Code::SlowGrowth, "slow");
        let down = &Condition::new(Code::MembersDown, "off").remedy("start it");
        let failed = &Condition::new(Code::ChangeFailed, "no valid host");
        assert_eq!(journaled(&[slow], &[slow, down]).unwrap(), "problem: off: start it");
        assert_eq!(journaled(&[slow], &[slow, failed]), None);
        assert_eq!(
            journaled(&[failed], &[slow]).unwrap(),
            "warning: slow; resolved: Failed change"
        );
    }
}
