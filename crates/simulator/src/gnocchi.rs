//! Gnocchi's answers. As for an administrator, only the search keeps other projects out.

use jiff::Timestamp;
use serde_json::{Map, Value, json};
use tideline_cloud::{Reply, Request};

use crate::{Cloud, POLL, ok, parameter, refusal, time};

/// The value that a search compares `field` with.
fn sought<'a>(search: &'a Value, field: &str) -> Option<&'a Value> {
    let mut terms = search["and"].as_array()?.iter();
    terms.find_map(|term| term.as_object()?.values().next()?.get(field))
}

pub(crate) fn answer(
    cloud: &mut Cloud,
    path: &[&str],
    request: &Request,
    now: Timestamp,
) -> Option<Reply> {
    if path != ["aggregates"] {
        return ok(&json!([]));
    }
    let search = &request.body.as_ref()?["search"];
    let second = |name| Some(parameter(request, name)?.parse::<Timestamp>().ok()?.as_second());
    let times = second("start")?..second("stop")?;
    let (mut measures, mut references) = (Map::new(), Vec::new());
    for group in sought(search, "server_group")?.as_array()?.iter().filter_map(Value::as_str) {
        let Some(stack) = cloud.stacks.get_mut(group) else { continue };
        if sought(search, "project_id").is_some_and(|project| *project != stack.project) {
            continue;
        }
        stack.advance(now);
        for server in
            stack.group.servers.iter().filter(|s| s.ended.is_none_or(|end| end >= times.start))
        {
            let id = format!("{group}-{}", server.number);
            let buckets = server.samples.iter().filter(|(at, _)| times.contains(&(at - POLL)));
            let buckets: Value =
                buckets.map(|(at, used)| json!([time(at - POLL), POLL, used])).collect();
            measures.insert(id.clone(), json!({"cpu": {"mean": buckets}}));
            references.push(json!({
                "id": id, "server_group": group, "flavor_id": "small",
                "started_at": time(server.started), "ended_at": server.ended.and_then(time),
            }));
        }
    }
    if references.is_empty() {
        return Some(refusal(400, "Metrics not found"));
    }
    ok(&json!({"measures": measures, "references": references}))
}
