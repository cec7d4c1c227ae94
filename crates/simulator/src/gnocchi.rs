//! Gnocchi's answers. As for an administrator, only the search keeps other projects out.

use std::ops::Range;

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Reply, Request};

use crate::stack::Server;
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
    let mut groups = Vec::new();
    for group in sought(search, "server_group")?.as_array()?.iter().filter_map(Value::as_str) {
        let Some(stack) = cloud.stacks.get_mut(group) else { continue };
        if sought(search, "project_id").is_some_and(|project| *project != stack.project) {
            continue;
        }
        stack.advance(now);
        let (processed, is_stock) =
            (stack.processed_until(now.as_second()), stack.telemetry.is_some());
        for server in &stack.group.servers {
            let id = format!("{group}-{}", server.number);
            let (started, ended) = if is_stock {
                (server.first_heard, None)
            } else {
                (Some(server.started), server.ended)
            };
            let is_new = started >= Some(times.start);
            let is_found = started.is_some()
                && ended.is_none_or(|end| end >= times.start)
                && (is_new || admits_older(search, &id, group));
            if is_found {
                let resource = json!({
                    "id": id, "server_group": group, "flavor_id": stack.flavor(),
                    "started_at": started.and_then(time), "ended_at": ended.and_then(time),
                });
                let measures = json!({&id: {"cpu": aggregates(server, &times, processed)}});
                groups.push(json!({"measures": {"measures": measures, "references": [resource]}}));
            }
        }
    }
    if groups.is_empty() {
        return Some(refusal(400, "Metric ['cpu'] does not exist"));
    }
    ok(&groups.into())
}

/// Whether a search takes in this server, if it started before the query does.
fn admits_older(search: &Value, id: &str, group: &str) -> bool {
    let names = |term: &Value, field, name: &str| {
        term["in"][field].as_array().is_some_and(|all| all.iter().any(|one| one == name))
    };
    let terms = search["and"][3]["or"].as_array();
    terms.is_none_or(|any| {
        any.iter().any(|one| names(one, "id", id) || names(one, "server_group", group))
    })
}

/// A poll at the very end of a bucket belongs to it.
fn aggregates(server: &Server, times: &Range<i64>, processed: i64) -> Value {
    let (mut polls, mut before) = (Vec::new(), None);
    for &(at, used) in server.samples.iter().filter(|(at, _)| *at <= processed) {
        let (bucket, rise) =
            ((at - 1).div_euclid(POLL) * POLL, before.replace(used).map(|last| used - last));
        polls.extend(times.contains(&bucket).then_some((bucket, [Some(used), rise])));
    }
    let means = |column: usize| -> Value {
        let mean = |bucket: &[(i64, [Option<f64>; 2])]| {
            let values: Vec<f64> = bucket.iter().filter_map(|(_, poll)| poll[column]).collect();
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            (!values.is_empty()).then(|| json!([time(bucket[0].0), POLL, mean]))
        };
        polls.chunk_by(|a, b| a.0 == b.0).filter_map(mean).collect()
    };
    json!({"mean": means(0), "rate:mean": means(1)})
}
