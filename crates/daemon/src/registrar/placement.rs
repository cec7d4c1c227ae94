//! How a service fits in among the others of its project: which id it gets, and so which history,
//! and what it conflicts with.

use tideline_service::declaration::{Declaration, Origin, Registration, Scope};
use tideline_service::operate::RegistryError::{Conflict, Forbidden};
use tideline_store::{Declared, Store};

use super::Result;

/// An id has to fit a key of MariaDB's.
const LONGEST_SUFFIX: usize = 160;

/// The services of one project.
pub(super) struct Neighbours {
    live: Vec<Declared>,
    /// Those whose history is still kept.
    retired: Vec<Declared>,
}

impl Neighbours {
    pub(super) async fn in_project(store: &Store, project: &str) -> Result<Self> {
        let live = store.records(Some(project), None).await?.into_iter().map(|one| one.declared);
        Ok(Self { live: live.collect(), retired: store.retired(project).await? })
    }

    /// The id of a new service, and the live one that it takes over. It continues the history of
    /// any that scaled the same group.
    pub(super) fn place(&self, new: &Registration) -> Result<(String, Option<&Declared>)> {
        let (wanted, is_of_plugin) = (new.scope(), new.resource_id.is_some());
        let is_in_stack =
            |old: &&Declared| Scope::of(old).is_some_and(|old| old.target == wanted.target);
        self.live.iter().filter(is_in_stack).try_for_each(|old| check_origin(old, is_of_plugin))?;
        let is_same = |old: &&Declared| {
            Scope::of(old).is_some_and(|old| match (&old.resource, &wanted.resource) {
                (Some(theirs), Some(ours)) => old.target == wanted.target && theirs == ours,
                _ => old.may_overlap(&wanted),
            })
        };
        if let Some(old) = self.live.iter().find(is_same) {
            let may_take_over = is_of_plugin || Declaration::is_untagged(old);
            return if may_take_over { Ok((old.id.clone(), Some(old))) } else { Err(taken(old)) };
        }
        let mut retired =
            self.retired.iter().filter(|old| Origin::of(old) != Origin::Configuration);
        Ok((retired.find(is_same).map_or_else(|| self.new_id(&wanted), |old| old.id.clone()), None))
    }

    /// As for a tagged stack, the first service has the stack's id, and the others begin with it.
    fn new_id(&self, wanted: &Scope) -> String {
        let stack = &wanted.target;
        let named = wanted
            .resource
            .iter()
            .filter(|name| name.len() <= LONGEST_SUFFIX)
            .map(|resource| format!("{stack}.{resource}"));
        let numbered = (2_u64..).map(|number| format!("{stack}.{number}"));
        let is_free = |id: &String| self.live.iter().chain(&self.retired).all(|old| old.id != *id);
        std::iter::once(stack.to_owned())
            .chain(named)
            .chain(numbered)
            .find(is_free)
            .unwrap_or_default()
    }

    /// Checks that the project has room for a service with this id and name.
    pub(super) fn admit(&self, id: &str, name: &str, limit: usize) -> Result<()> {
        let is_registered = |old: &&Declared| Origin::of(old) == Origin::Api;
        let registered: Vec<_> = self.live.iter().filter(is_registered).collect();
        if registered.len() >= limit && registered.iter().all(|old| old.id != id) {
            return Err(Forbidden(format!(
                "the project has reached its limit of {limit} services: delete one, or ask the operator to raise services_per_project"
            )));
        }
        self.check_name(id, name)
    }

    /// Checks the new name and groups of a service. Those of Heat's plugin may pass through
    /// conflicts while their stack is updated, which discovery settles afterwards.
    pub(super) fn check_change(
        &self,
        before: &Declared,
        name: &str,
        new: &Registration,
    ) -> Result<()> {
        if name != before.name {
            self.check_name(&before.id, name)?;
        }
        if new.resource_id.is_some() {
            return Ok(());
        }
        let wanted = new.scope();
        let overlaps = |old: &&Declared| Scope::of(old).is_some_and(|old| old.may_overlap(&wanted));
        if !overlaps(&before) {
            let advice =
                "a service keeps its group, since its history is that group's: declare another";
            return Err(Conflict(advice.to_owned()));
        }
        let mut others =
            self.live.iter().filter(|old| old.id != before.id && !Declaration::is_untagged(old));
        others.find(overlaps).map_or(Ok(()), |old| Err(taken(old)))
    }

    fn check_name(&self, id: &str, name: &str) -> Result<()> {
        if self.live.iter().any(|old| old.id != id && (old.name == name || old.id == name)) {
            return Err(Conflict(format!("the project already has a service called {name:?}")));
        }
        Ok(())
    }
}

/// Checks that the API may declare a service in the stack of `old`. A stack is declared in one way
/// at a time: two ways would update it as different users, and from different replicas.
fn check_origin(old: &Declared, is_of_plugin: bool) -> Result<()> {
    let name = &old.name;
    match Origin::of(old) {
        Origin::Configuration => Err(Conflict(format!(
            "the operator's configuration declares {name:?} for this stack or pool"
        ))),
        Origin::Template if !is_of_plugin && !Declaration::is_untagged(old) => {
            Err(Conflict(format!(
                "the stack has the tag \"tideline\", and its template declares the service {name:?}: change that, or take the tag off"
            )))
        }
        _ => Ok(()),
    }
}

fn taken(by: &Declared) -> tideline_service::operate::RegistryError {
    Conflict(format!("the service {:?} scales that group already", by.name))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    /// A service of the stack "s" that scales `group`, with more keys in its declaration.
    fn stored(id: &str, group: &str, more: Value) -> Declared {
        let mut declaration = json!({
            "place": {"stack": {"name": "web", "id": "s"}},
            "properties": {"Ok": {"group": group}},
        });
        declaration.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        let [id, name, project, revision] = [id, id, "p", "r"].map(str::to_owned);
        Declared { id, name, project, declaration: declaration.to_string(), revision }
    }

    fn of_api(id: &str, group: &str, resource: Option<&str>) -> Declared {
        let trust = json!({"id": "t", "user_id": "u", "user_name": "u"});
        let more = json!({"requested": {"group": group}, "trust": trust, "resource": resource, "resource_id": resource});
        stored(id, group, more)
    }

    /// The id that is given and whether a live service is taken over, or else the refusal.
    fn place(live: &[Declared], retired: &[Declared], new: &Declared) -> String {
        let neighbours = Neighbours { live: live.to_vec(), retired: retired.to_vec() };
        match neighbours.place(&Registration::of(new).unwrap()) {
            Ok((id, None)) => id,
            Ok((id, Some(_))) => format!("takes {id}"),
            Err(refusal) => refusal.to_string(),
        }
    }

    #[test]
    fn a_service_gets_the_history_of_its_own_group_and_of_no_other() {
        let retired = [
            of_api("s", "front", None),
            stored("config:web", "back", json!({"is_configured": true})),
        ];
        assert_eq!(place(&[], &[], &of_api("", "back", None)), "s");
        assert_eq!(place(&[], &retired, &of_api("", "front", None)), "s");
        assert_eq!(place(&[], &retired, &of_api("", "back", None)), "s.2");
        assert_eq!(place(&[], &retired, &of_api("", "back", Some("scaling"))), "s.scaling");
    }

    #[test]
    fn only_the_plugin_takes_a_running_service_over_and_never_the_operators() {
        let (direct, plugin) = (of_api("", "front", None), of_api("", "front", Some("scaling")));
        let tagged = [stored("s", "front", json!({}))];
        assert!(place(&tagged, &[], &of_api("", "back", None)).contains("has the tag"));
        assert_eq!(place(&tagged, &[], &plugin), "takes s");
        let untagged = [Declaration::untagged(tagged[0].clone(), "lost".to_owned()).unwrap()];
        assert_eq!(place(&untagged, &[], &direct), "takes s");

        let replaced = [of_api("s", "", Some("other")), of_api("s.scaling", "", Some("scaling"))];
        assert_eq!(place(&replaced, &[], &plugin), "takes s.scaling");
        assert!(place(&replaced, &[], &direct).contains("scales that group already"));
        let configured = [stored("config:web", "front", json!({"is_configured": true}))];
        for new in [plugin, of_api("", "back", None)] {
            assert!(place(&configured, &[], &new).contains("the operator's configuration"));
        }
    }

    #[test]
    fn a_group_that_heat_has_not_made_yet_is_not_taken_for_another() {
        let mut new = of_api("", "back", Some("scaling"));
        new.declaration =
            new.declaration.replace(r#"{"Ok":{"group":"back"}}"#, r#"{"Err":"none"}"#);
        assert!(Declaration::of(&new).unwrap().properties.is_err());
        assert_eq!(place(&[of_api("s", "front", None)], &[], &new), "s.scaling");
    }

    #[test]
    fn a_service_cannot_be_pointed_at_another_group() {
        let before = of_api("s", "front", None);
        let neighbours = Neighbours { live: vec![before.clone()], retired: Vec::new() };
        let change = |group| {
            neighbours.check_change(
                &before,
                "s",
                &Registration::of(&of_api("s", group, None)).unwrap(),
            )
        };
        assert!(change("front").is_ok());
        assert!(change("back").unwrap_err().to_string().contains("keeps its group"));
    }
}
