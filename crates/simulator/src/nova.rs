//! Nova's answers.

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Reply, Request};

use crate::stack::Server;
use crate::{Cloud, Guard, Power, Stack, address, ok, parameter, refusal, time};

pub(crate) fn answer(
    cloud: &mut Cloud,
    project: &str,
    path: &[&str],
    request: &Request,
    now: Timestamp,
) -> Option<Reply> {
    let pool = cloud.pool.as_mut().filter(|pool| pool.project == project);
    if let Some(reply) = pool.and_then(|pool| pool.answer(path, request, now.as_second())) {
        return Some(reply);
    }
    let stacks = cloud.stacks.iter_mut().filter(|(_, stack)| stack.project == project);
    let stacks = stacks.map(|(id, stack)| {
        stack.advance(now);
        (id, &*stack)
    });
    match path {
        ["servers", "detail"] => list(stacks, request),
        ["servers", server] => {
            let (name, number) = server.rsplit_once('-')?;
            let stack = cloud.stacks.get(name).filter(|stack| stack.project == project)?;
            if stack.is_cell_down {
                return Some(refusal(500, "the cell does not answer"));
            }
            let is_it = |one: &&Server| one.ended.is_none() && one.number.to_string() == number;
            let mut shown = shown(name, stack, stack.group.servers.iter().find(is_it)?);
            if request.headers.iter().any(|(_, version)| version == "2.47") {
                shown["flavor"] = json!({"vcpus": 1, "ram": 512});
            }
            ok(&json!({"server": shown}))
        }
        ["flavors", "private"] => Some(refusal(403, "the flavor is private")),
        ["flavors", _] => ok(&json!({"flavor": {"vcpus": 1, "ram": 512}})),
        ["limits"] => {
            let sum = |(quota, used), (_, stack): (_, &Stack)| {
                (quota + u64::from(stack.quota), used + stack.group.existing())
            };
            let (quota, used) = stacks.fold((0, 0), sum);
            ok(
                &json!({"limits": {"absolute": {"maxTotalInstances": quota, "totalInstancesUsed": used, "maxTotalCores": -1}}}),
            )
        }
        _ => None,
    }
}

/// The servers of a cell that is down are left out, and the answer does not say so.
fn list<'a>(
    stacks: impl Iterator<Item = (&'a String, &'a Stack)>,
    request: &Request,
) -> Option<Reply> {
    // Only a question about changes is told of the servers that were deleted.
    let since = parameter(request, "changes-since").and_then(|t| t.parse::<Timestamp>().ok());
    let is_listed = |server: &&Server| match since {
        Some(since) => server.changed >= since.as_second(),
        None => server.ended.is_none(),
    };
    let mut servers = Vec::new();
    for (id, stack) in stacks.filter(|(_, stack)| !stack.is_cell_down) {
        servers
            .extend(stack.group.servers.iter().filter(is_listed).map(|one| shown(id, stack, one)));
    }
    ok(&json!({"servers": servers}))
}

fn shown(name: &str, stack: &Stack, server: &Server) -> Value {
    let status = match server.power {
        Power::On => "ACTIVE",
        Power::Off => "SHUTOFF",
        Power::Error => "ERROR",
        Power::Gone => "DELETED",
    };
    let id = format!("{name}-{}", server.number);
    let protected = (server.guard == Some(Guard::Protected)).then_some("true");
    json!({
        "id": id, "name": id, "status": status, "locked": server.guard == Some(Guard::Locked),
        "metadata": {"metering.server_group": name, "tideline.protected": protected},
        "flavor": {"id": stack.flavor()}, "created": time(server.started), "updated": time(server.changed),
        "addresses": {"private": [{"addr": address(server.number)}]},
    })
}
