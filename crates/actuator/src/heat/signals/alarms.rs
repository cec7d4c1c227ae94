//! The owner's alarms, and what else may undo the sizes of a group that has policies.

use serde_json::Value;
use tideline_core::{Code, Condition};

use super::Policy;
use crate::heat::advice::command;
use crate::heat::levels::Level;
use crate::heat::resources::Resource;
use crate::heat::state::StackState;
use crate::heat::template::{GET_ANYTHING, calls, is_true, resolved};
use crate::{Inspection, Query};

/// One of the owner's alarms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alarm {
    /// Its resource.
    pub name: String,
    /// Its id in Aodh.
    pub id: Option<String>,
    /// Whether it can shrink the group.
    pub shrinks: bool,
}

impl Alarm {
    /// The command that turns it off.
    pub fn disable_command(&self) -> String {
        command(&["alarm", "update", "--enabled", "false", self.id.as_ref().unwrap_or(&self.name)])
    }
}

impl StackState {
    /// The alarms beside the level's group that signal these policies.
    pub(in crate::heat) fn alarms(&self, level: &Level<'_>, policies: &[Policy]) -> Vec<Alarm> {
        let beside = self.resources.all().filter(|one| one.home() == level.resource.home());
        let bounds = level.bounds(None);
        let alarm = |one: &Resource| {
            let (definition, most) = (level.template.resource(&one.name), *bounds.end());
            let signalled =
                policies.iter().filter(|policy| calls(definition, &GET_ANYTHING, &policy.name));
            let shrinks =
                signalled.map(|policy| policy.adjustment.applied_to(most, &bounds) < most).max()?;
            Some(Alarm { name: one.name.clone(), id: one.id().map(str::to_owned), shrinks })
        };
        beside.filter(|one| one.kind.ends_with("Alarm")).filter_map(alarm).collect()
    }

    /// Warns of what would shrink the level's group behind Tideline's back.
    pub(in crate::heat) async fn inspect_policies(
        &self,
        level: &Level<'_>,
        query: &Query<'_>,
        found: &mut Inspection,
    ) {
        let (policies, group) = (level.policies(&self.resources), level.resource);
        found.has_policies |= !policies.is_empty();
        if !policies.is_empty() && level.is_reset_by_updates() {
            let (name, property) = (&group.name, group.size_property());
            let fact = format!(
                "the owner's next update of the stack will reset {name:?} to its {property}, whatever size it has then"
            );
            let remedy = match level.parameter_of(property) {
                Some(parameter) => {
                    format!("set the parameter {parameter:?} to the present size in that update")
                }
                None => format!("remove {property} from the template in that update"),
            };
            found.add(Condition::new(Code::UpdateResetsSize, fact).remedy(remedy));
        }
        for alarm in self.alarms(level, &policies) {
            if query.acts && alarm.shrinks && self.is_enabled(&alarm, level).await {
                let fact = format!(
                    "the alarm {:?} is still enabled, and will undo growth that is ordered ahead of demand",
                    alarm.name
                );
                let remedy = format!("run `{}`", alarm.disable_command());
                found.add(Condition::new(Code::ShrinkingAlarmEnabled, fact).remedy(remedy));
            }
        }
    }

    /// Heat asks Aodh for a resource's attribute `show`. Failing that, the template is believed.
    async fn is_enabled(&self, alarm: &Alarm, level: &Level<'_>) -> bool {
        let home = level.resource.home().map_or(self.stack.clone(), |home| self.stack.at(home));
        let request = home.get(&["resources", &alarm.name]).query("with_attr", "show");
        let shown: Value = home.project.json(&request).await.unwrap_or_default();
        let declared = resolved(level.template.property(&alarm.name, "enabled"), &level.parameters);
        let enabled = shown.pointer("/resource/attributes/show/enabled").unwrap_or(declared);
        enabled.is_null() || is_true(enabled)
    }
}
