//! Nova's answers.

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Reply, Request};

use crate::stack::Server;
use crate::{Cloud, Power, ok, parameter, time};

pub(crate) fn answer(
    cloud: &mut Cloud,
    project: &str,
    path: &[&str],
    request: &Request,
    now: Timestamp,
) -> Option<Reply> {
    if path != ["servers", "detail"] {
        return ok(&json!({"flavor": {"vcpus": 1}}));
    }
    // Only a question about changes is told of the servers that were deleted.
    let since = parameter(request, "changes-since").and_then(|t| t.parse::<Timestamp>().ok());
    let is_listed = |server: &&Server| match since {
        Some(since) => server.changed >= since.as_second(),
        None => server.ended.is_none(),
    };
    let mut servers = Vec::new();
    for (id, stack) in cloud.stacks.iter_mut().filter(|(_, stack)| stack.project == project) {
        stack.advance(now);
        servers.extend(stack.group.servers.iter().filter(is_listed).map(|one| shown(id, one)));
    }
    ok(&json!({"servers": servers}))
}

fn shown(stack: &str, server: &Server) -> Value {
    let status = match server.power {
        Power::On => "ACTIVE",
        Power::Off => "SHUTOFF",
        Power::Error => "ERROR",
        Power::Gone => "DELETED",
    };
    let id = format!("{stack}-{}", server.number);
    json!({
        "id": id, "name": id, "status": status, "metadata": {"metering.server_group": stack},
        "flavor": {"id": "small"}, "created": time(server.started), "updated": time(server.changed),
    })
}
