//! A service's conditions, and the texts that are derived from them.

use std::cmp::Reverse;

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

    /// Whether the step from `before` is worth an entry in the journal. The size that is needed or
    /// held back moves with the demand, and is not.
    pub(crate) fn is_news_after(&self, before: &Self) -> bool {
        let gist = |problems: &Self| {
            let text = |one: Condition| match one.code {
                code if code.is_shortage() || code == Code::HeldByPause => code.to_string(),
                _ => one.to_string(),
            };
            problems.all().into_iter().map(text).collect::<Vec<_>>()
        };
        gist(self) != gist(before)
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
        assert!(first.is_news_after(&Problems::default()) && !second.is_news_after(&first));

        let third = second.followed_by(vec![slow, Condition::new(Code::MembersDown, "off")], at(3));
        let times: Vec<_> = third.conditions.iter().map(|one| one.since.unwrap()).collect();
        assert_eq!(times, [at(3), at(1)]);
        assert_eq!(
            (third.members, third.warnings),
            (Some("off".to_owned()), vec!["slow: wait".to_owned()])
        );
    }
}
