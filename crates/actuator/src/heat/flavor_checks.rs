//! What would make a new flavor replace a server, or restart too many at once.

use serde_json::Value;
use tideline_core::time::format_duration;
use tideline_core::{Code, Condition};

use super::kinds::AUTO_SCALING_GROUP;
use super::levels::Level;
use super::preflight::not_scalable;
use super::resources::Resource;
use super::side_effects::harm;
use super::state::StackState;
use super::template::{GET_PARAM, Parameters, calls, field, number, resolved, signed};
use crate::{Error, Inspection, Query};

/// The properties of a server that Heat changes in place.
const CHANGED_IN_PLACE: [&str; 4] = ["flavor", "name", "metadata", "tags"];

/// A resource whose definition reads the flavor, which is called `parameter` there.
struct Reader<'a> {
    resource: &'a Resource,
    definition: Value,
    parameters: Parameters,
    parameter: String,
}

impl StackState {
    pub(super) async fn inspect_flavor(
        &self,
        level: &Level<'_>,
        parameter: &str,
        query: &Query<'_>,
        found: &mut Inspection,
    ) -> Result<(), Error> {
        let Level { resource, template, parameters } = level;
        let definition = template.resource(&resource.name).clone();
        if !calls(&definition, &GET_PARAM, parameter) {
            let fact =
                format!("the parameter {parameter:?} is not the flavor of {:?}", resource.name);
            found.add(not_scalable(fact, "set size_parameter to the one that is"));
            return Ok(());
        }
        found.extend(self.rolling_obstacle(level, query));
        let (parameters, parameter) = (parameters.clone(), parameter.to_owned());
        let mut readers = vec![Reader { resource, definition, parameters, parameter }];
        // The bound ends the walk even if the links were to form a circle.
        for _ in self.resources.all() {
            let Some(reader) = readers.pop() else { break };
            if reader.resource.is_server() {
                found.extend(reader.replacement());
            } else if reader.resource.nested().is_some() {
                readers.extend(self.readers_within(reader).await?);
            } else {
                let fact = format!(
                    "the flavor also feeds the resource {:?}, which a change would update or replace",
                    reader.resource.name
                );
                found.add(harm(fact, "give the flavor to the server alone"));
            }
        }
        Ok(())
    }

    /// One member of a group, or the resources of a template that the flavor is handed down to.
    async fn readers_within<'a>(&'a self, outer: Reader<'a>) -> Result<Vec<Reader<'a>>, Error> {
        let mut children = self.resources.children(outer.resource);
        if outer.resource.is_group() {
            let member = ["resource", "resource_def"].map(|name| outer.property(name).clone());
            let member = children.next().zip(member.into_iter().find(Value::is_object));
            return Ok(Vec::from_iter(member.map(|(resource, definition)| Reader {
                resource,
                definition,
                ..outer
            })));
        }
        let (template, parameters) = self.definition_at(outer.resource.nested()).await?;
        let mut readers = Vec::new();
        for resource in children {
            let definition = template.resource(&resource.name);
            for name in outer.readers().filter(|name| calls(definition, &GET_PARAM, name)) {
                let (definition, parameters) = (definition.clone(), parameters.clone());
                readers.push(Reader { resource, definition, parameters, parameter: name.clone() });
            }
        }
        Ok(readers)
    }

    /// Without a rolling update, Heat restarts all of a group's servers at once. With one, it moves
    /// on as soon as a server is `ACTIVE`, which is before its guest serves.
    fn rolling_obstacle(&self, level: &Level<'_>, query: &Query<'_>) -> Option<Condition> {
        let Level { resource: group, template, parameters } = level;
        let others =
            (self.resources.children(group).count() as u32).checked_sub(1).filter(|&n| n > 0)?;
        let (rolling, policy) = match &*group.kind {
            AUTO_SCALING_GROUP => (level.resolved("rolling_updates"), "property rolling_updates"),
            _ => (
                &template.resource(&group.name)["update_policy"]["rolling_update"],
                "update_policy rolling_update",
            ),
        };
        let setting =
            |name, unset| rolling.get(name).map_or(Some(unset), |value| number(value, parameters));
        let pause = signed(resolved(&rolling["pause_time"], parameters)).unwrap_or(0.0);
        let (name, boot) = (&group.name, query.boot_time);
        if setting("max_batch_size", 1) != Some(1)
            || !rolling.is_object()
            || pause < boot.as_secs_f64()
        {
            return Some(harm(
                format!(
                    "a resize of {name:?} would restart a server before the one before it serves again"
                ),
                format!(
                    "give it the {policy} with max_batch_size 1 and a pause_time of at least {}, as boot_time is {}",
                    boot.as_secs(),
                    format_duration(boot)
                ),
            ));
        }
        if setting("min_in_service", 0).is_none_or(|least| least > others) {
            let fact = format!(
                "to keep min_in_service, a resize of {name:?} would build a server and delete one"
            );
            return Some(harm(fact, format!("lower min_in_service to {others} or less")));
        }
        (pause * f64::from(others) >= self.timeout().as_secs_f64()).then(|| {
            let fact =
                format!("the pauses in a resize of {name:?} would outlast the stack's timeout");
            Condition::new(Code::ChangeWouldFail, fact).remedy("give the stack a longer timeout")
        })
    }
}

impl Reader<'_> {
    fn property(&self, name: &str) -> &Value {
        resolved(&field(&self.definition, "properties")[name], &self.parameters)
    }

    /// The properties that read the flavor.
    fn readers(&self) -> impl Iterator<Item = &String> {
        let all = field(&self.definition, "properties").as_object().into_iter().flatten();
        all.filter(|(_, value)| calls(value, &GET_PARAM, &self.parameter)).map(|(name, _)| name)
    }

    /// Why Heat would build this server anew, and not resize it.
    fn replacement(&self) -> Option<Condition> {
        let replaces =
            |why: String| format!("a new flavor would replace the server, because {why}");
        let policy = self.property("flavor_update_policy");
        if !policy.is_null() && policy != "RESIZE" {
            let fact = replaces(format!("its flavor_update_policy is {policy}"));
            return Some(harm(fact, "set that property to RESIZE"));
        }
        let is_harmless = |name: &str| {
            CHANGED_IN_PLACE.contains(&name)
                || (name == "user_data" && self.property("user_data_update_policy") == "IGNORE")
        };
        let property = self.readers().find(|name| !is_harmless(name))?;
        let fact = replaces(format!("its {property} contains the flavor"));
        Some(harm(fact, format!("take the flavor out of {property}")))
    }
}
