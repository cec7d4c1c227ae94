//! A stand-in for Tacker's VNF lifecycle API, version 2, written from its reference and source.
//!
//! An operation stays `PROCESSING` until the test ends it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Reply, Request};

use crate::{Cloud, ok, parameter, refusal};

/// Small, so that lists span pages.
const PAGE: usize = 2;
const MARKER: &str = "nextpage_opaque_marker";
/// Tacker builds its links from its own setting, which is often wrong for its clients.
const WRONG_HOST: &str = "http://tacker.invalid/vnflcm/v2/vnf_lcm_op_occs";

/// An instantiated VNF.
#[derive(Default)]
pub struct Vnf {
    /// For each aspect, its scale level and the highest one.
    pub aspects: BTreeMap<String, (i64, i64)>,
    /// Oldest first.
    pub operations: Vec<Operation>,
    /// Whether the next scale request is carried out but answered with an error.
    pub loses_reply: bool,
}

/// One occurrence of a scale operation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operation {
    /// The aspect scaled.
    pub aspect: String,
    /// Negative for scaling in.
    pub steps: i64,
    /// Its `operationState`.
    pub state: &'static str,
}

impl Vnf {
    /// Moves the latest operation to `state`. The level changes only on completion.
    pub fn end(&mut self, state: &'static str) {
        let Some(operation) = self.operations.last_mut() else { return };
        operation.state = state;
        if let Some((level, _)) = self.aspects.get_mut(&operation.aspect) {
            *level += if state == "COMPLETED" { operation.steps } else { 0 };
        }
    }

    fn scale(&mut self, body: &Value) -> Option<Reply> {
        let is_open =
            |one: &Operation| !["COMPLETED", "FAILED", "ROLLED_BACK"].contains(&one.state);
        if self.operations.iter().any(is_open) {
            return Some(refusal(409, "another operation is in progress"));
        }
        let sign =
            [("SCALE_OUT", 1), ("SCALE_IN", -1)].iter().find(|(way, _)| body["type"] == *way)?.1;
        let (aspect, steps) = (body["aspectId"].as_str()?, sign * body["numberOfSteps"].as_i64()?);
        let &(level, top) = self.aspects.get(aspect)?;
        if !(0..=top).contains(&(level + steps)) {
            return Some(refusal(400, "numberOfSteps is out of range"));
        }
        self.operations.push(Operation { aspect: aspect.to_owned(), steps, state: "PROCESSING" });
        if std::mem::take(&mut self.loses_reply) {
            return Some(refusal(504, "the gateway timed out"));
        }
        let mut reply = Reply::new(202, &Value::Null);
        reply.headers.insert("location", format!("{WRONG_HOST}/new").parse().ok()?);
        Some(reply)
    }

    fn list(&self, id: &str, first: usize) -> Option<Reply> {
        let listed = |(at, operation): (usize, &Operation)| {
            let start = Timestamp::from_second(at as i64).ok();
            json!({"id": format!("{id}.{at}"), "operationState": operation.state, "startTime": start})
        };
        // Tacker's order is that of its random ids, not of time.
        let page = self.operations.iter().enumerate().rev().skip(first).take(PAGE);
        let mut reply = ok(&page.map(listed).collect())?;
        if first + PAGE < self.operations.len() {
            let link = format!("<{WRONG_HOST}?filter=x&{MARKER}={}>;rel=\"next\"", first + PAGE);
            reply.headers.insert("link", link.parse().ok()?);
        }
        Some(reply)
    }
}

pub(crate) fn answer(cloud: &mut Cloud, path: &[&str], request: &Request) -> Option<Reply> {
    if !request.headers.contains(&("version", "2.0.0".to_owned())) {
        return Some(refusal(400, "the header Version is missing"));
    }
    match path.strip_prefix(&["vnflcm", "v2"])? {
        ["vnf_instances", id] => {
            let aspects = &cloud.vnfs.get(*id)?.aspects;
            let levels = |pick: fn(&(i64, i64)) -> i64| -> Value {
                aspects
                    .iter()
                    .map(|(id, both)| json!({"aspectId": id, "scaleLevel": pick(both)}))
                    .collect()
            };
            // As in Tacker, the servers are those of a stack that is named after the VNF.
            let stack = format!("vnf-{id}");
            let members = cloud.stacks.get(&stack).into_iter().flat_map(|one| &one.group.members);
            let component = |number| json!({"vduId": "worker", "computeResource": {"resourceId": format!("{stack}-{number}")}});
            let components: Value =
                members.rev().filter_map(|one| one.server).map(component).collect();
            let info = json!({
                "scaleStatus": levels(|b| b.0), "maxScaleLevels": levels(|b| b.1), "vnfcResourceInfo": components,
            });
            ok(
                &json!({"id": id, "instantiationState": "INSTANTIATED", "instantiatedVnfInfo": info}),
            )
        }
        ["vnf_instances", id, "scale"] => cloud.vnfs.get_mut(*id)?.scale(request.body.as_ref()?),
        ["vnf_lcm_op_occs"] => {
            let id = parameter(request, "filter")?
                .strip_prefix("(eq,vnfInstanceId,")?
                .strip_suffix(')')?;
            cloud.vnfs.get(id)?.list(id, parameter(request, MARKER).unwrap_or("0").parse().ok()?)
        }
        ["vnf_lcm_op_occs", id] => ok(&json!({"id": id, "error": {"detail": "no host has room"}})),
        _ => None,
    }
}
