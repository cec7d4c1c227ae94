//! Heat's answers.

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Reply, Request};

use crate::{Cloud, Stack, ok, parameter};

pub(crate) fn answer(
    cloud: &mut Cloud,
    project: &str,
    path: &[&str],
    request: &Request,
    now: Timestamp,
) -> Option<Reply> {
    let ["stacks", _, id, rest @ ..] = path else {
        let (marker, limit) = (parameter(request, "marker"), parameter(request, "limit")?);
        let listed = cloud
            .stacks
            .iter_mut()
            .filter(|(id, stack)| stack.project == project && Some(id.as_str()) > marker)
            .take(limit.parse().ok()?)
            .map(|(id, stack)| shown(id, stack, now));
        return ok(&json!({"stacks": listed.collect::<Value>()}));
    };
    let stack = cloud.stacks.get_mut(*id).filter(|stack| stack.project == project)?;
    stack.advance(now);
    match (rest, &request.body) {
        ([], None) => ok(&json!({"stack": shown(id, stack, now)})),
        ([], Some(body)) => {
            stack.update(body["parameters"]["size"].as_u64()? as u32, now);
            Some(Reply::new(202, &Value::Null))
        }
        _ if parameter(request, "type").is_some() => {
            ok(&json!({"resources": [{"attributes": {"service": stack.properties}}]}))
        }
        _ => {
            let resource = |name: String, kind: &str, parent: Option<&str>| {
                json!({
                    "resource_name": name, "resource_type": kind,
                    "resource_status": "CREATE_COMPLETE", "parent_resource": parent,
                })
            };
            let member = |at: u32| resource(at.to_string(), "OS::Nova::Server", Some("group"));
            let group = resource("group".to_owned(), "OS::Heat::ResourceGroup", None);
            ok(
                &json!({"resources": (0..stack.size()).map(member).chain([group]).collect::<Value>()}),
            )
        }
    }
}

fn shown(id: &str, stack: &mut Stack, now: Timestamp) -> Value {
    stack.advance(now);
    json!({
        "id": id, "stack_name": id, "stack_status": stack.status,
        "stack_status_reason": "simulated",
        "updated_time": Timestamp::from_second(stack.updated).ok(),
        "parameters": {"size": stack.parameter.to_string()},
    })
}
