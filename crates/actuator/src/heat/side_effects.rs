//! What else in a template would change with a parameter. This is the first half of rule 12.
//!
//! Heat's preview cannot tell: it calls every nested stack updated, and with it each resource that
//! reads another.

use std::collections::BTreeSet;

use tideline_core::{Code, Condition};

use super::discovery::TYPE;
use super::resources::Resource;
use super::state::StackState;
use super::template::{GET_ANYTHING, GET_ATTR, GET_PARAM, Template, calls, field, number};
use crate::{Error, Inspection};

/// The starts of the types that hold nothing, and exist to follow a group's members.
const FOLLOWERS: [&str; 8] = [
    "OS::Heat::Software",
    "OS::Heat::Structured",
    "OS::Heat::Value",
    "OS::Heat::None",
    "OS::Heat::CloudConfig",
    "OS::Heat::MultipartMime",
    "OS::Octavia::PoolMember",
    "OS::Neutron::LoadBalancer",
];

/// A parameter that Tideline sets, and the path of the resource that it is for.
#[derive(Clone, Copy)]
pub(super) struct Binding<'a> {
    pub(super) parameter: &'a str,
    pub(super) resource: &'a str,
    /// Whether it is the number of members, rather than their flavor.
    pub(super) is_count: bool,
}

pub(super) fn find(template: &Template, bindings: &[Binding<'_>], found: &mut Inspection) {
    for &Binding { parameter, resource, is_count } in bindings {
        let reads = |value| calls(value, &GET_PARAM, parameter);
        let others = template.resources().filter(|&(name, definition)| {
            name != resource && field(definition, "type") != TYPE && reads(definition)
        });
        let mut fed: Vec<_> = others.map(|(name, _)| format!("the resource {name:?}")).collect();
        let member = ["resource", "resource_def"].map(|name| template.property(resource, name));
        if is_count && member.into_iter().any(reads) {
            fed.push(format!("the members of {resource:?}"));
        }
        fed.extend(reads(template.conditions()).then(|| "a condition".to_owned()));
        if !fed.is_empty() {
            let fact = format!(
                "the parameter {parameter:?} also feeds {}, which a change would touch",
                fed.join(" and ")
            );
            found.add(harm(fact, format!("give {resource:?} a parameter of its own")));
        }
        if is_count {
            readers_of_members(template, resource, found);
        }
    }
}

/// A group's attributes list its members, so whatever reads them changes with its size.
fn readers_of_members(template: &Template, group: &str, found: &mut Inspection) {
    let (mut changing, mut seen) = (vec![(group, &GET_ATTR[..])], BTreeSet::from([group]));
    while let Some((changed, functions)) = changing.pop() {
        for (name, definition) in template.resources() {
            let kind = field(definition, "type").as_str().unwrap_or_default();
            if kind == TYPE || !calls(definition, functions, changed) || !seen.insert(name) {
                continue;
            }
            let fact = format!("the resource {name:?} is made from the members of {group:?}");
            if FOLLOWERS.iter().any(|start| kind.starts_with(start)) {
                found.add(Condition::new(
                    Code::SideEffect,
                    format!("{fact}, and follows each change"),
                ));
                changing.push((name, &GET_ANYTHING));
            } else {
                found.add(harm(
                    format!("{fact}, so a change would update or replace it"),
                    "let it find them another way, such as a SoftwareDeployment",
                ));
            }
        }
    }
}

pub(super) fn harm(fact: String, remedy: impl Into<String>) -> Condition {
    Condition::new(Code::ChangeWouldHarm, fact).remedy(remedy)
}

impl StackState {
    /// What any update does to the other groups, whichever parameter it sets.
    pub(super) async fn find_resets(
        &self,
        bindings: &[Binding<'_>],
        found: &mut Inspection,
    ) -> Result<(), Error> {
        for (path, group) in self.resources.groups() {
            if bindings.iter().any(|binding| binding.is_count && binding.resource == path) {
                continue;
            }
            let (name, property) = (&group.name, group.size_property());
            if let Some(index) = self.refilled_indexes(group).await?.first() {
                found.add(harm(
                    format!("any update would build member {index} of {name:?} again, and delete another"),
                    "list the removed members by their indexes in removal_policies",
                ));
            }
            if !group.is_scaling_group() {
                continue;
            }
            let (level, members) =
                (self.level(group).await?, self.resources.children(group).count() as u32);
            match number(level.property(property), &level.parameters) {
                size if !level.is_reset_by_updates() || size == Some(members) => {}
                Some(size) => found.add(harm(
                    format!("any update would take the group {name:?} from {members} members to its {property} of {size}"),
                    "remove that property",
                )),
                None => found.add(Condition::new(
                    Code::SideEffect,
                    format!("each change sets the group {name:?} to its {property}, which Tideline cannot work out"),
                )),
            }
        }
        Ok(())
    }

    /// Finds the ports that any update replaces. A group's members are alike, so one is read.
    pub(super) async fn find_replaced_ports(&self, found: &mut Inspection) -> Result<(), Error> {
        let mut kinds = BTreeSet::new();
        for port in self.resources.all().filter(|one| one.kind == "OS::Neutron::Port") {
            let holds_it = |one: &&Resource| one.nested().is_some() && one.nested() == port.home();
            let parent = self.resources.all().find(holds_it);
            let name = Some(&port.name).filter(|_| !parent.is_some_and(Resource::is_group));
            if kinds.insert((parent.map(|parent| (parent.home(), &parent.kind)), name))
                && self.level(port).await?.resolved("replacement_policy") == "REPLACE_ALWAYS"
            {
                found.add(harm(
                    format!("any update would replace the port {:?}, as it has replacement_policy: REPLACE_ALWAYS", port.name),
                    "set that property to AUTO",
                ));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn found(member: &Value, others: Value) -> (Vec<String>, usize) {
        let mut template = json!({"resources": others});
        let properties = json!({"count": {"get_param": "size"}, "resource_def": member});
        template["resources"]["web"] = json!({"properties": properties});
        let (bindings, mut found) = (
            [Binding { parameter: "size", resource: "web", is_count: true }],
            Inspection::default(),
        );
        find(&Template(template), &bindings, &mut found);
        (found.obstacles, found.warnings.len())
    }

    #[test]
    fn what_only_points_at_the_group_or_exists_to_follow_it_is_no_obstacle() {
        let others = json!({
            "policy": {"type": "OS::Heat::ScalingPolicy", "properties": {"id": {"get_resource": "web"}}},
            "proxy": {"type": "OS::Heat::SoftwareDeployment", "properties": {"to": {"get_attr": ["web", "refs"]}}},
            "db": {"type": "OS::Nova::Server", "properties": {"name": "size", "x": {"get_param": "size_of_db"}}},
        });
        assert_eq!(found(&json!({}), others), (vec![], 1));
    }

    #[test]
    fn a_parameter_or_an_attribute_that_reaches_another_resource_is_one() {
        let server =
            |data: Value| json!({"type": "OS::Nova::Server", "properties": {"user_data": data}});
        let config = json!({"type": "OS::Heat::CloudConfig", "properties": {"x": {"get_attr": ["web", "refs"]}}});
        let cases = [
            (
                json!({}),
                json!({"db": server(json!({"str_replace": {"params": [{"get_param": ["size"]}]}}))}),
                "feeds the resource \"db\"",
            ),
            (server(json!({"get_param": "size"})), json!({}), "feeds the members of \"web\""),
            (
                json!({}),
                json!({"config": config, "db": server(json!({"get_resource": "config"}))}),
                "\"db\" is made from",
            ),
        ];
        for (member, others, expected) in cases {
            let (obstacles, _) = found(&member, others);
            assert!(obstacles.len() == 1 && obstacles[0].contains(expected), "{obstacles:?}");
        }
    }
}
