//! Heat's answers.

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Reply, Request};

use crate::{Cloud, Flaw, Kind, Policy, Stack, ok, parameter, refusal, time};

/// What the name of a group's own stack adds to its parent's.
const NESTED: &str = "-group";
/// A policy is called this, and its index.
const POLICY: &str = "policy-";

pub(crate) fn answer(
    cloud: &mut Cloud,
    project: &str,
    path: &[&str],
    request: &Request,
    now: Timestamp,
) -> Option<Reply> {
    let ["stacks", _, id, rest @ ..] = path else {
        let (marker, limit) = (parameter(request, "marker"), parameter(request, "limit")?);
        let mut listed: Vec<_> = cloud
            .stacks
            .iter_mut()
            .filter(|(id, stack)| stack.project == project && Some(id.as_str()) > marker)
            .filter(|_| parameter(request, "owner_id").is_none())
            .filter(|(_, stack)| stack.is_tagged || parameter(request, "tags").is_none())
            .collect();
        if parameter(request, "sort_keys") == Some("updated_time") {
            listed.sort_by_key(|(_, stack)| std::cmp::Reverse(stack.updated));
        }
        let listed = listed.into_iter().take(limit.parse().ok()?);
        let listed = listed.map(|(id, stack)| shown(id, stack, now));
        return ok(&json!({"stacks": listed.collect::<Value>()}));
    };
    let (id, is_nested) = id.strip_suffix(NESTED).map_or((*id, false), |id| (id, true));
    let stack = cloud.stacks.get_mut(id).filter(|stack| stack.project == project)?;
    stack.advance(now);
    match (rest, &request.body) {
        (["preview"], _) if is_nested && stack.flaw == Some(Flaw::OwnersKey) => {
            Some(refusal(400, "Property error: key_name: The Key (owners) could not be found."))
        }
        (["preview"], _) => ok(&json!({"resource_changes": {}})),
        (["template"], _) if is_nested => {
            let names = stack.group.members.iter().map(|member| (&member.name, json!({})));
            ok(&json!({"resources": names.collect::<Value>()}))
        }
        (["template"], _) => ok(&template(stack)),
        (["events"], _) if parameter(request, "resource_type") == Some("OS::Nova::Server") => {
            let ids = stack.group.servers.iter().map(|server| format!("{id}-{}", server.number));
            let event = |id| json!({"id": id, "physical_resource_id": id});
            ok(&json!({"events": ids.map(event).collect::<Value>()}))
        }
        (["events"], _) => {
            let event = |&(at, status): &(i64, &str)| json!({"event_time": time(at), "resource_status": status});
            let limit = parameter(request, "limit")?.parse().ok()?;
            ok(
                &json!({"events": stack.events.iter().rev().take(limit).map(event).collect::<Value>()}),
            )
        }
        (["resources"], _) if parameter(request, "type").is_some() => ok(
            &json!({"resources": [{"resource_name": "scaling", "attributes": {"service": stack.properties}}]}),
        ),
        (["resources"], _) => ok(&json!({"resources": resources(id, stack)})),
        (["resources", "group", "metadata"], _) => {
            let ends: Value =
                stack.cooled.and_then(time).into_iter().map(|end| (end.to_string(), "")).collect();
            ok(
                &json!({"metadata": {"scaling_in_progress": stack.scaling.is_some() || stack.is_scaling_stuck, "cooldown_end": ends}}),
            )
        }
        (["resources", policy, "signal"], _) => {
            stack.signal_for_caller(policy.strip_prefix(POLICY)?.parse().ok()?, now)?;
            ok(&Value::Null)
        }
        (["resources", _], Some(_)) if stack.is_updating() => {
            Some(refusal(409, "it is in progress"))
        }
        (["resources", name], Some(body)) if is_nested => {
            let member = stack.group.members.iter_mut().find(|member| member.name == *name)?;
            member.status =
                if body["mark_unhealthy"] == true { "CHECK_FAILED" } else { "CHECK_COMPLETE" };
            member.reason = body["resource_status_reason"].as_str().map(str::to_owned);
            ok(&Value::Null)
        }
        ([], None) if is_nested => {
            let mut shown = shown(id, stack, now);
            shown["updated_time"] = json!(time(stack.updated.max(stack.scaled)));
            ok(&json!({"stack": shown}))
        }
        ([], None) => ok(&json!({"stack": shown(id, stack, now)})),
        ([], Some(body)) => update(stack, body["parameters"]["size"].as_u64()? as u32, now),
        _ => None,
    }
}

fn update(stack: &mut Stack, size: u32, now: Timestamp) -> Option<Reply> {
    if !stack.accepts(size) || stack.flaw == Some(Flaw::Immutable) {
        return Some(refusal(400, "Parameter 'size' is invalid"));
    }
    stack.update_for_caller(size, now);
    Some(Reply::new(202, &Value::Null))
}

fn shown(id: &str, stack: &mut Stack, now: Timestamp) -> Value {
    stack.advance(now);
    let mut parameters = json!({"release": stack.release.to_string()});
    if stack.policies.is_empty() {
        parameters["size"] =
            json!(if stack.is_hidden { "******".to_owned() } else { stack.parameter.to_string() });
    }
    let reason = match stack.status {
        _ if stack.is_cancelled => "Stack UPDATE cancelled",
        // Heat itself cancels the group's part of the update that was overtaken.
        "UPDATE_FAILED" if stack.has_overtaken => {
            "Resource UPDATE failed: resources.servers: Stack UPDATE cancelled"
        }
        _ => "simulated",
    };
    json!({
        "id": id, "stack_name": id, "stack_status": stack.status, "stack_owner": "member",
        "stack_status_reason": reason,
        "updated_time": time(stack.updated), "disable_rollback": true,
        "parameters": parameters, "tags": stack.is_tagged.then_some(["tideline"]),
    })
}

fn template(stack: &Stack) -> Value {
    let size = if stack.policies.is_empty() { json!({"get_param": "size"}) } else { Value::Null };
    let member =
        json!({"type": "OS::Nova::Server", "properties": {"user_data": {"get_param": "release"}}});
    let group = match stack.kind {
        Kind::Indexed => {
            json!({"count": size, "resource_def": member, "removal_policies_mode": "update"})
        }
        Kind::AutoScaling(min, max) => {
            json!({"desired_capacity": size, "min_size": min, "max_size": max, "resource": member})
        }
    };
    let connections = if stack.flaw == Some(Flaw::SharedParameter) { size } else { json!(9) };
    let mut template = json!({"resources": {
        "group": {"type": group_type(stack), "properties": group},
        "database": {"type": "OS::Trove::Instance", "properties": {"size": connections}},
    }});
    let has_values = !stack.allowed_values.is_empty();
    template["parameters"]["size"] = json!({
        "immutable": stack.flaw == Some(Flaw::Immutable),
        "constraints": has_values.then(|| [json!({"allowed_values": stack.allowed_values})]),
    });
    if stack.flaw == Some(Flaw::ReplacedPort) {
        template["resources"]["port"]["properties"] =
            json!({"replacement_policy": "REPLACE_ALWAYS"});
    }
    for (at, Policy { kind, amount, cooldown }) in stack.policies.iter().enumerate() {
        template["resources"][format!("{POLICY}{at}")]["properties"] = json!({
            "auto_scaling_group_id": {"get_resource": "group"},
            "adjustment_type": kind, "scaling_adjustment": amount, "cooldown": cooldown,
        });
    }
    template
}

fn group_type(stack: &Stack) -> &'static str {
    if stack.kind == Kind::Indexed {
        "OS::Heat::ResourceGroup"
    } else {
        "OS::Heat::AutoScalingGroup"
    }
}

fn resources(id: &str, stack: &Stack) -> Value {
    let link = |rel: &str, id: &str| json!({"rel": rel, "href": format!("/v1/stacks/{id}/{id}")});
    let (top, nested) = (link("stack", id), format!("{id}{NESTED}"));
    let members = stack.group.members.iter().chain(&stack.group.undeleted).map(|member| {
        json!({
            "resource_name": member.name, "resource_type": "OS::Nova::Server",
            "resource_status_reason": member.reason,
            "resource_status": member.status, "creation_time": time(member.created),
            "physical_resource_id": member.server.map(|number| format!("{id}-{number}")),
            "parent_resource": "group", "links": [link("stack", &nested)],
        })
    });
    let own = [
        json!({
            "resource_name": "group", "resource_type": group_type(stack),
            "resource_status": stack.status, "links": [top, link("nested", &nested)],
        }),
        json!({
            "resource_name": "database", "resource_type": "OS::Trove::Instance",
            "resource_status": stack.database, "links": [top],
        }),
    ];
    let policies = (0..stack.policies.len()).map(|at| {
        json!({
            "resource_name": format!("{POLICY}{at}"), "resource_type": "OS::Heat::ScalingPolicy",
            "resource_status": "CREATE_COMPLETE", "links": [top],
        })
    });
    let port = (stack.flaw == Some(Flaw::ReplacedPort)).then(|| {
        json!({
            "resource_name": "port", "resource_type": "OS::Neutron::Port",
            "resource_status": "CREATE_COMPLETE", "links": [top],
        })
    });
    own.into_iter().chain(port).chain(policies).chain(members).collect()
}
