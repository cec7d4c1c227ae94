//! Finding out before acting: what would make an update fail, or do more than was asked.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use serde_json::Value;

use super::discovery::TYPE;
use super::resources::{AUTO_SCALING_GROUP, RESOURCE_GROUP, Resource};
use super::snapshot::Snapshot;
use super::spill::{self, Lever};
use super::template::{GET_PARAM, Template, calls, number, plain_parameter, whole};
use crate::{Error, Inspection, Question};

impl Snapshot<'_> {
    /// `None` unless the question asks for it.
    pub(super) async fn inspect(
        &self,
        levers: &[Lever<'_>],
        question: &Question<'_>,
    ) -> Result<Option<Inspection>, Error> {
        if !question.inspect {
            return Ok(None);
        }
        let template = self.stack.template().await?;
        let baseline = self.baseline(&template, levers);
        let listed_as = Some(self.shown.listed_as.clone());
        let mut found = Inspection { baseline, listed_as, ..Inspection::default() };
        found.is_in_other_hands = self.shown.status.ends_with("IN_PROGRESS")
            && !self.is_ours(levers, question.attempts).await?;
        spill::find(&template, levers, &mut found);
        for (lever, group) in levers.iter().flat_map(|l| Some(l).zip(self.resource_of(l))) {
            if lever.is_count {
                found.bounds.push(self.bounds(&template, lever, group));
                found.obstacles.extend(self.count_obstacle(&template, lever, group));
            } else {
                found.obstacles.extend(self.flavor_obstacle(&template, lever, group));
            }
        }
        self.find_resets(&template, levers, &mut found).await?;
        self.validate(&mut found).await?;
        found.warnings.extend(self.loss_of_trust());
        Ok(Some(found))
    }

    fn resource_of(&self, lever: &Lever<'_>) -> Option<&Resource> {
        self.resources.own().find(|resource| resource.name == lever.resource)
    }

    fn bounds(
        &self,
        template: &Template,
        lever: &Lever<'_>,
        group: &Resource,
    ) -> RangeInclusive<u32> {
        let range = template.range(lever.parameter);
        if group.kind != AUTO_SCALING_GROUP {
            return range;
        }
        let own = |name| {
            let value = template.property(&group.name, name);
            number(value, &self.shown.parameters)
                .filter(|_| !calls(value, &GET_PARAM, lever.parameter))
        };
        // A desired_capacity of 0 is taken as unset.
        let least = own("min_size").unwrap_or(0).max(*range.start()).max(1);
        least..=own("max_size").unwrap_or(u32::MAX).min(*range.end())
    }

    fn count_obstacle(
        &self,
        template: &Template,
        lever: &Lever<'_>,
        group: &Resource,
    ) -> Option<String> {
        let (name, parameter) = (&group.name, lever.parameter);
        let members = self.resources.children(group).count() as u32;
        // What a function makes of the parameter is trusted only as long as it is the count.
        let is_set_by_it = |property| {
            let value = template.property(name, property);
            let matches = self.shown.parameters.get(parameter).and_then(whole) == Some(members);
            plain_parameter(value) == Some(parameter)
                || (matches && calls(value, &GET_PARAM, parameter))
        };
        let property = if group.kind == RESOURCE_GROUP { "count" } else { "desired_capacity" };
        if !(is_set_by_it(property) || (is_set_by_it("min_size") && is_set_by_it("max_size"))) {
            return Some(format!(
                "the parameter {parameter:?} does not control the size of {name:?}: give it the property {property}: {{get_param: {parameter}}}"
            ));
        }
        (group.kind == AUTO_SCALING_GROUP && self.shown.rolls_back()).then(|| format!(
            "the stack rolls back after a failure, when {name:?} would keep its unbuilt members and delete running ones: its owner must run `openstack stack update --existing --rollback disabled {}`",
            self.stack.name
        ))
    }

    /// Without a rolling update, Heat restarts all of a group's servers at once.
    fn flavor_obstacle(
        &self,
        template: &Template,
        lever: &Lever<'_>,
        group: &Resource,
    ) -> Option<String> {
        let (name, parameter) = (&group.name, lever.parameter);
        if !calls(template.resource(name), &GET_PARAM, parameter) {
            return Some(format!("the parameter {parameter:?} is not the flavor of {name:?}"));
        }
        let (rolling, wanted) = match &*group.kind {
            _ if self.resources.children(group).count() <= 1 => return None,
            AUTO_SCALING_GROUP => {
                (template.property(name, "rolling_updates"), "property rolling_updates")
            }
            _ => (
                &template.resource(name)["update_policy"]["rolling_update"],
                "update_policy rolling_update",
            ),
        };
        // An AutoScalingGroup rolls one at a time unless it is told otherwise.
        let rolls = rolling.is_object() || (rolling.is_null() && group.kind == AUTO_SCALING_GROUP);
        let batch = rolling
            .get("max_batch_size")
            .map_or(Some(1), |size| number(size, &self.shown.parameters));
        (!rolls || batch != Some(1)).then(|| {
            format!("give {name:?} the {wanted} with max_batch_size 1, so that its servers restart one at a time")
        })
    }

    /// Any update sets every AutoScalingGroup to its `desired_capacity`, undoing what signals did.
    async fn find_resets(
        &self,
        own: &Template,
        levers: &[Lever<'_>],
        found: &mut Inspection,
    ) -> Result<(), Error> {
        for group in self.resources.all().filter(|one| one.kind == AUTO_SCALING_GROUP) {
            let Some(home) = group.home() else { continue };
            let desired = |template: &Template, parameters| {
                let value: &Value = template.property(&group.name, "desired_capacity");
                if value.is_null() { Some(0) } else { number(value, parameters) }
            };
            let desired = if home.1 != self.stack.id {
                let home = self.stack.at(home);
                let shown = home.show().await?;
                desired(&home.template().await?, &shown.parameters)
            } else if levers.iter().any(|lever| lever.is_count && lever.resource == group.name) {
                continue;
            } else {
                desired(own, &self.shown.parameters)
            };
            let (name, members) = (&group.name, self.resources.children(group).count() as u32);
            match desired {
                Some(size) if size == 0 || size == members => {}
                Some(size) => found.obstacles.push(format!(
                    "any update would take the group {name:?} from {members} members to its desired_capacity of {size}: remove that property"
                )),
                None => found.warnings.push(format!(
                    "each change sets the group {name:?} to its desired_capacity, which Tideline cannot work out"
                )),
            }
        }
        Ok(())
    }

    /// Has Heat validate an update as this user, for keys, images and whatever else it checks.
    /// A preview does not look inside nested stacks, so one of each kind gets its own.
    async fn validate(&self, found: &mut Inspection) -> Result<(), Error> {
        let (mut stacks, mut kinds) = (vec![(&*self.stack.name, &*self.stack.id)], BTreeSet::new());
        for one in self.resources.all().filter(|one| one.kind != TYPE) {
            let is_group = [RESOURCE_GROUP, AUTO_SCALING_GROUP].contains(&&*one.kind);
            let is_member = self.resources.all().any(|group| {
                [RESOURCE_GROUP, AUTO_SCALING_GROUP].contains(&&*group.kind)
                    && group.nested() == one.home()
            });
            let kind = (one.home(), Some(&one.name).filter(|_| is_group || !is_member));
            stacks.extend(one.nested().filter(|_| kinds.insert(kind)));
        }
        for address in stacks {
            let Err(error) = self.stack.at(address).preview().await else { continue };
            match error.status() {
                Some(400 | 403) if !error.to_string().contains("could not comply") => {
                    let hint = if error.to_string().contains("key_name") {
                        ". A key pair belongs to one user: import the same public key under that name for Tideline's user"
                    } else {
                        ""
                    };
                    found
                        .obstacles
                        .push(format!("an update by this user would fail: {error}{hint}"));
                }
                // A preview can fail where an update would not, and so forbids nothing.
                Some(400 | 404 | 500) => {
                    found
                        .warnings
                        .push(format!("Heat cannot say whether an update would fail: {error}"));
                }
                _ => return Err(error.into()),
            }
            break;
        }
        Ok(())
    }

    fn loss_of_trust(&self) -> Option<String> {
        let (owner, user) = (self.shown.stack_owner.as_ref()?, &self.stack.project.user()?.name);
        (owner != user).then(|| format!(
            "a change makes Heat replace the trust of the stack's owner {owner:?} with that of {user:?}, so that signals then run as {user:?}, and only while that user keeps its role"
        ))
    }
}
