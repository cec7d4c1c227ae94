//! Finding out before acting: what would make an update fail, or do more than was asked.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use tideline_core::{Code, Condition};

use super::discovery::TYPE;
use super::kinds::{GroupKind, RESOURCE_GROUP};
use super::levels::Level;
use super::resources::Resource;
use super::servers::Servers;
use super::side_effects::{self, Binding, harm};
use super::state::StackState;
use super::template::{GET_PARAM, calls, plain_parameter, whole};
use crate::plan::{AllowedValues, Quota};
use crate::{Error, Inspection, Query};

impl StackState {
    /// `None` unless the query asks for it.
    pub(super) async fn inspect(
        &self,
        bindings: &[Binding<'_>],
        query: &Query<'_>,
    ) -> Result<Option<Inspection>, Error> {
        if !query.inspects() {
            return Ok(None);
        }
        let baseline = self.baseline(self.template().await?, bindings);
        let listed_as = Some(self.shown.listed_as.clone());
        let mut found = Inspection { baseline, listed_as, ..Inspection::default() };
        found.is_in_other_hands = self.shown.status.ends_with("IN_PROGRESS")
            && !self.is_ours(bindings, query.attempts).await?;
        for binding in bindings {
            self.follow(binding, bindings, query, &mut found).await?;
        }
        self.find_resets(bindings, &mut found).await?;
        self.find_replaced_ports(&mut found).await?;
        self.validate(&mut found).await?;
        found.extend(
            self.stack.project.user().and_then(|user| self.shown.effect_of_update_by(user)),
        );
        Ok(Some(found))
    }

    /// The last request of an inspection. The others take seconds, in which someone may have begun
    /// a change.
    pub(super) async fn confirm(&self, found: &mut Inspection) -> Result<(), Error> {
        found.is_in_other_hands |= self.stack.show().await?.listed_as != self.shown.listed_as;
        Ok(())
    }

    /// The project's quota, for new members of these groups. Without servers they take none of it.
    pub(super) async fn quota(
        &self,
        groups: &[&Resource],
        servers: &Servers<'_>,
    ) -> Result<Option<Quota>, Error> {
        let members: Vec<_> =
            groups.iter().map(|group| servers.of_typical_member(group, &self.resources)).collect();
        if members.iter().all(Vec::is_empty) {
            return Ok(None);
        }
        Quota::read(&self.stack.project, &members).await
    }

    /// Follows a parameter down to its group, through each template on the way.
    async fn follow(
        &self,
        binding: &Binding<'_>,
        all: &[Binding<'_>],
        query: &Query<'_>,
        found: &mut Inspection,
    ) -> Result<(), Error> {
        let levels = self.levels(binding.resource).await?;
        let (mut parameter, mut bounds) = (binding.parameter, 0..=u32::MAX);
        let mut allowed =
            AllowedValues { parameter: parameter.to_owned(), ..AllowedValues::default() };
        for (depth, level) in (1..).zip(&levels) {
            let Level { resource, template, .. } = level;
            side_effects::find(
                template,
                &[Binding { parameter, resource: &resource.name, ..*binding }],
                found,
            );
            bounds = overlap(&bounds, &template.range(parameter));
            template.narrow(parameter, &mut allowed);
            if template.is_immutable(parameter) {
                let fact = format!("the parameter {parameter:?} is immutable");
                found.add(
                    Condition::new(Code::ChangeWouldFail, fact)
                        .remedy("remove that from the template"),
                );
            }
            if depth < levels.len() {
                let Some(inner) = level.handed_down(parameter) else {
                    found.add(not_scalable(
                        format!(
                            "the parameter {parameter:?} does not reach {:?}",
                            binding.resource
                        ),
                        format!("pass it on as one property of {:?}", resource.name),
                    ));
                    break;
                };
                parameter = inner;
            } else if binding.is_count {
                bounds = overlap(&bounds, &level.bounds(Some(parameter)));
                found.extend(self.count_obstacle(level, parameter, all, query).await?);
                self.inspect_policies(level, query, found).await;
            } else {
                self.inspect_flavor(level, parameter, query, found).await?;
            }
        }
        found.bounds.extend(binding.is_count.then_some(bounds));
        found.allowed.push(allowed);
        Ok(())
    }

    async fn count_obstacle(
        &self,
        level: &Level<'_>,
        parameter: &str,
        bindings: &[Binding<'_>],
        query: &Query<'_>,
    ) -> Result<Option<Condition>, Error> {
        let Level { resource: group, parameters, .. } = level;
        let (name, property) = (&group.name, group.size_property());
        let members = self.resources.children(group).count() as u32;
        // What a function makes of the parameter is trusted only as long as it is the count.
        let is_set_by_it = |property| {
            let value = level.property(property);
            let matches = parameters.get(parameter).and_then(whole) == Some(members);
            plain_parameter(value) == Some(parameter)
                || (matches && calls(value, &GET_PARAM, parameter))
        };
        let bounds = GroupKind::of(&group.kind).and_then(|kind| kind.bounds);
        if !(is_set_by_it(property)
            || bounds.is_some_and(|both| both.into_iter().all(is_set_by_it)))
        {
            return Ok(Some(not_scalable(
                format!("the parameter {parameter:?} does not control the size of {name:?}"),
                format!("give it the property {property}: {{get_param: {parameter}}}"),
            )));
        }
        if group.kind == RESOURCE_GROUP || !self.shown.rolls_back() {
            return Ok(None);
        }
        Ok(Some(harm(
            format!(
                "the stack rolls back after a failure, when {name:?} would keep its unbuilt members and delete running ones"
            ),
            self.update_advice(&["--rollback", "disabled"], bindings, query).await?,
        )))
    }

    /// Has Heat validate an update as this user, for keys, images and whatever else it checks.
    /// A preview does not look inside nested stacks, so one of each kind gets its own.
    async fn validate(&self, found: &mut Inspection) -> Result<(), Error> {
        let (mut stacks, mut kinds) = (vec![(&*self.stack.name, &*self.stack.id)], BTreeSet::new());
        for one in self.resources.all().filter(|one| one.kind != TYPE) {
            let holds_it = |group: &Resource| group.is_group() && group.nested() == one.home();
            let is_member = self.resources.all().any(holds_it);
            let kind = (one.home(), Some(&one.name).filter(|_| one.is_group() || !is_member));
            stacks.extend(one.nested().filter(|_| kinds.insert(kind)));
        }
        for address in stacks {
            let Err(error) = self.stack.at(address).preview().await else { continue };
            match error.status() {
                Some(400 | 403) if !error.to_string().contains("could not comply") => {
                    let fact = format!("an update by this user would fail: {error}");
                    let mut refusal = Condition::new(Code::ChangeWouldFail, fact);
                    if error.to_string().contains("key_name") {
                        refusal = refusal.remedy("a key pair belongs to one user, so import the same public key under that name for the user that Tideline acts as, or have the key's owner declare the service through the API");
                    }
                    found.add(refusal);
                }
                // A preview can fail where an update would not, and so forbids nothing.
                Some(400 | 404 | 500) => {
                    let fact = format!("Heat cannot say whether an update would fail: {error}");
                    found.add(Condition::new(Code::NotChecked, fact));
                }
                _ => return Err(error.into()),
            }
            break;
        }
        Ok(())
    }
}

fn overlap(a: &RangeInclusive<u32>, b: &RangeInclusive<u32>) -> RangeInclusive<u32> {
    *a.start().max(b.start())..=*a.end().min(b.end())
}

pub(super) fn not_scalable(fact: String, remedy: impl Into<String>) -> Condition {
    Condition::new(Code::NotScalable, fact).remedy(remedy)
}
