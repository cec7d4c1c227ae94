//! Finding out before acting: what would make an update fail, or do more than was asked.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use serde_json::Value;

use super::discovery::TYPE;
use super::levels::Level;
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
        let template = self.template().await?;
        let baseline = self.baseline(template, levers);
        let listed_as = Some(self.shown.listed_as.clone());
        let mut found = Inspection { baseline, listed_as, ..Inspection::default() };
        found.is_in_other_hands = self.shown.status.ends_with("IN_PROGRESS")
            && !self.is_ours(levers, question.attempts).await?;
        for lever in levers {
            self.follow(lever, &mut found).await?;
        }
        self.find_resets(template, levers, &mut found).await?;
        self.validate(&mut found).await?;
        found.warnings.extend(self.loss_of_trust());
        // The previews take seconds, in which someone may have begun a change.
        found.is_in_other_hands |= self.stack.show().await?.listed_as != self.shown.listed_as;
        Ok(Some(found))
    }

    /// Follows a parameter down to its group, through each template on the way.
    async fn follow(&self, lever: &Lever<'_>, found: &mut Inspection) -> Result<(), Error> {
        let levels = self.levels(lever.resource).await?;
        let Some((last, outer)) = levels.split_last() else { return Ok(()) };
        let (mut parameter, mut bounds) = (lever.parameter, 0..=u32::MAX);
        for level in outer {
            let own = Lever { parameter, resource: &level.resource.name, ..*lever };
            spill::find(&level.template, &[own], found);
            bounds = overlap(&bounds, &level.template.range(parameter));
            let Some(inner) = level.handed_down(parameter) else {
                found.obstacles.push(format!(
                    "the parameter {parameter:?} does not reach {:?}: hand it down as one property of {:?}",
                    lever.resource, own.resource
                ));
                found.bounds.extend(lever.is_count.then_some(bounds));
                return Ok(());
            };
            parameter = inner;
        }
        spill::find(
            &last.template,
            &[Lever { parameter, resource: &last.resource.name, ..*lever }],
            found,
        );
        if lever.is_count {
            let own = overlap(&last.template.range(parameter), &last.bounds(Some(parameter)));
            found.bounds.push(overlap(&bounds, &own));
            found.has_policies |= !last.policies(&self.resources).is_empty();
            found.obstacles.extend(self.count_obstacle(last, parameter));
        } else {
            found.obstacles.extend(self.flavor_obstacle(last, parameter));
        }
        Ok(())
    }

    fn count_obstacle(&self, level: &Level<'_>, parameter: &str) -> Option<String> {
        let Level { resource: group, template, parameters } = level;
        let name = &group.name;
        let members = self.resources.children(group).count() as u32;
        // What a function makes of the parameter is trusted only as long as it is the count.
        let is_set_by_it = |property| {
            let value = template.property(name, property);
            let matches = parameters.get(parameter).and_then(whole) == Some(members);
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
    fn flavor_obstacle(&self, level: &Level<'_>, parameter: &str) -> Option<String> {
        let Level { resource: group, template, parameters } = level;
        let name = &group.name;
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
        let batch = rolling.get("max_batch_size").map_or(Some(1), |size| number(size, parameters));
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
            let is_sized_by = |lever: &Lever<'_>| {
                let found = self.resources.along(lever.resource).pop();
                lever.is_count
                    && found.is_some_and(|found| {
                        (&found.name, found.home()) == (&group.name, Some(home))
                    })
            };
            let desired = if levers.iter().any(is_sized_by) {
                continue;
            } else if home.1 != self.stack.id {
                let home = self.stack.at(home);
                let shown = home.show().await?;
                desired(&home.template().await?, &shown.parameters)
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
            let holds_it = |group: &Resource| group.is_group() && group.nested() == one.home();
            let is_member = self.resources.all().any(holds_it);
            let kind = (one.home(), Some(&one.name).filter(|_| one.is_group() || !is_member));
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

fn overlap(a: &RangeInclusive<u32>, b: &RangeInclusive<u32>) -> RangeInclusive<u32> {
    *a.start().max(b.start())..=*a.end().min(b.end())
}
