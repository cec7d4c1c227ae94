//! Which webhooks get a service's events. A service knows them by name only: their addresses stay
//! with the daemon.

use std::collections::BTreeMap;

use serde::Deserialize;
use tideline_core::{Code, Condition};

use crate::JournalEntry;

/// The kinds of event that a webhook can get. They have the names of Kafka's topics.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum EventKind {
    /// A change of size, or the start or end of a limit on one.
    Decisions,
    /// The end of a change, or a change by someone else.
    Operations,
    /// The start or end of an anomaly.
    Notifications,
    /// A change of the conditions.
    Health,
}

/// What the operator lets one webhook get.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Subscription {
    /// Only these kinds, or else all.
    pub events: Option<Vec<EventKind>>,
    /// Only the services of these projects, or else of any.
    pub projects: Option<Vec<String>>,
    /// Whether it also gets the events of services that have not chosen it.
    pub all_services: bool,
}

/// The operator's webhooks, by name.
#[derive(Clone, Debug, Default)]
pub struct Webhooks(BTreeMap<String, Subscription>);

impl EventKind {
    fn of(entry: &JournalEntry) -> Self {
        match entry {
            JournalEntry::Decision { .. } => Self::Decisions,
            JournalEntry::Operation(_) | JournalEntry::Drift { .. } => Self::Operations,
            JournalEntry::Notification(_) => Self::Notifications,
            JournalEntry::Health(_) => Self::Health,
        }
    }
}

impl FromIterator<(String, Subscription)> for Webhooks {
    fn from_iter<All: IntoIterator<Item = (String, Subscription)>>(all: All) -> Self {
        Self(all.into_iter().collect())
    }
}

impl Webhooks {
    fn open_to(&self, project: &str) -> impl Iterator<Item = (&String, &Subscription)> {
        let has_project = move |ids: &Vec<String>| ids.iter().any(|id| id == project);
        self.0.iter().filter(move |(_, one)| one.projects.as_ref().is_none_or(has_project))
    }

    /// Those that get this `entry` of a service in `project` that has `chosen` some.
    pub(crate) fn receivers(
        &self,
        project: &str,
        chosen: &[String],
        entry: &JournalEntry,
    ) -> Vec<String> {
        let has_kind = |kinds: &Vec<EventKind>| kinds.contains(&EventKind::of(entry));
        let receives = |&(name, one): &(&String, &Subscription)| {
            (one.all_services || chosen.contains(name)) && one.events.as_ref().is_none_or(has_kind)
        };
        self.open_to(project).filter(receives).map(|(name, _)| name.clone()).collect()
    }

    /// A warning if some of the `chosen` are not on offer. That must not stop the scaling.
    pub fn check(&self, project: &str, chosen: &[String]) -> Option<Condition> {
        let offered: Vec<_> = self.open_to(project).map(|(name, _)| name).collect();
        let unknown = chosen.iter().find(|name| !offered.contains(name))?;
        let fact = format!(
            "the operator offers this project no webhook {unknown:?}, so no events go there"
        );
        Some(Condition::new(Code::PropertyNotMet, fact).remedy(match &offered[..] {
            [] => "ask the operator to configure it".to_owned(),
            names => format!("choose from {names:?}"),
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_service_reaches_only_the_webhooks_that_are_open_to_its_project() {
        let any = Subscription::default;
        let webhooks = Webhooks::from_iter(
            [
                ("audit", Subscription { all_services: true, ..any() }),
                ("chat", any()),
                ("pager", Subscription { events: Some(vec![EventKind::Health]), ..any() }),
                ("theirs", Subscription { projects: Some(vec!["b".to_owned()]), ..any() }),
            ]
            .map(|(name, one)| (name.to_owned(), one)),
        );
        let chosen = ["pager", "theirs"].map(String::from);
        let drift = JournalEntry::Drift { from: vec![1], to: vec![2] };
        let health = JournalEntry::Health(Default::default());
        assert_eq!(webhooks.receivers("a", &chosen, &drift), ["audit"]);
        assert_eq!(webhooks.receivers("b", &chosen, &health), ["audit", "pager", "theirs"]);
        assert_eq!(webhooks.check("b", &chosen), None);
        let remedy = webhooks.check("a", &chosen).unwrap().remedy.unwrap();
        assert_eq!(remedy, r#"choose from ["audit", "chat", "pager"]"#);
    }
}
