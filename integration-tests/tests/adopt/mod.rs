//! Stacks that were not written for Tideline, on real Heat. The user is not their owner. An
//! alarm is a resource that does nothing, and a test sends its signals.

mod declared;
mod signals;
mod survey;

use serde_json::{Value, json};

use crate::support::{Project, Stack, Template, until};

const ALARM: &str = "OS::Aodh::GnocchiAggregationByResourcesAlarm";

/// The template's members in an AutoScalingGroup of `size`, with no parameter and no word of Tideline.
pub(crate) fn foreign(template: Template, size: u32, max: u32) -> Template {
    let mut template = template.auto_scaling(1, max);
    template.0["resources"].as_object_mut().unwrap().remove("scaling");
    template.0["resources"]["group"]["properties"]["desired_capacity"] = json!(size);
    template.0["parameters"] = json!({});
    template
}

fn policy(kind: &str, amount: i32, cooldown: u32) -> Value {
    let mut policy = Template::policy("group", amount);
    policy["properties"]["adjustment_type"] = json!(kind);
    policy["properties"]["cooldown"] = json!(cooldown);
    policy
}

pub(crate) fn untagged(project: &Project, name: &str, template: &Template, files: Value) -> Stack {
    let environment = json!({"resource_registry": {ALARM: "OS::Heat::None"}});
    let body = json!({"stack_name": name, "template": template.0, "tags": "theirs", "environment": environment, "files": files});
    Stack::create(project, body)
}

/// The signals that Heat has received, whether it acted on them or not.
fn signals(stack: &Stack) -> usize {
    signal_reasons(stack).len()
}

/// What Heat's events say of each of those.
fn signal_reasons(stack: &Stack) -> Vec<String> {
    let events = stack.heat.get("/events");
    let is_signal =
        |event: &&Value| event["resource_status"].as_str().unwrap().starts_with("SIGNAL");
    let reason = |event: &Value| event["resource_status_reason"].as_str().unwrap().to_owned();
    events["events"].as_array().unwrap().iter().filter(is_signal).map(reason).collect()
}

#[track_caller]
pub(crate) fn rests_at(stack: &Stack, members: usize) {
    until(&format!("the group rests at {members}"), || {
        stack.members("group") == members
            && stack.heat.get("/resources/group/metadata")["metadata"]["scaling_in_progress"]
                != true
    });
}
