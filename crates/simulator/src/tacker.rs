//! A stand-in for Tacker's VNF lifecycle API, version 2, for faults and chains. It answers as
//! Tacker 16 does.
//!
//! An operation stays `PROCESSING` until the test ends it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde_json::{Value, json};
use tideline_cloud::{Reply, Request};

use crate::{Cloud, ok, parameter, refusal};

/// About so many operations fill the megabyte that Tacker sends at most.
const MOST_LISTED: usize = 1060;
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
    /// Whether its operations change no server, as without the right `additionalParams`.
    pub is_hollow: bool,
    /// By default, lists are not paged.
    pub page_size: Option<usize>,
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

    /// Operations are a second apart.
    fn list(&self, id: &str, since: usize, first: usize) -> Option<Reply> {
        let listed = |(at, operation): (usize, &Operation)| {
            let (id, start) = (format!("{id}.{at}"), Timestamp::from_second(at as i64).ok());
            json!({"id": id, "operation": "SCALE", "operationState": operation.state, "startTime": start})
        };
        // Tacker's order is not that of time.
        let mut rest = self.operations.iter().enumerate().skip(since).rev().skip(first);
        let page: Vec<_> =
            rest.by_ref().take(self.page_size.unwrap_or(usize::MAX)).map(listed).collect();
        let next = first + page.len();
        if page.len() > MOST_LISTED {
            return Some(refusal(
                400,
                "Content length of the response is larger than 1000000 bytes.",
            ));
        }
        let mut reply = ok(&page.into())?;
        if rest.next().is_some() {
            let link = format!("<{WRONG_HOST}?filter=x&{MARKER}={next}>;rel=\"next\"");
            reply.headers.insert("link", link.parse().ok()?);
        }
        Some(reply)
    }

    fn show(&self, at: usize) -> Option<Reply> {
        let Operation { steps, state, .. } = self.operations.get(at)?;
        let change = json!({"changeType": if *steps > 0 { "ADDED" } else { "REMOVED" }});
        ok(&match *state {
            "COMPLETED" if self.is_hollow => json!({}),
            "COMPLETED" => {
                json!({"resourceChanges": {"affectedVnfcs": vec![change; steps.unsigned_abs() as usize]}})
            }
            _ => json!({"error": {"detail": "no host has room"}}),
        })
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
            let term = |start: &str| {
                parameter(request, "filter")?
                    .split(';')
                    .find_map(|term| term.strip_prefix(start)?.strip_suffix(')'))
            };
            let since: Timestamp =
                term("(gte,startTime,").map_or(Ok(Timestamp::UNIX_EPOCH), str::parse).ok()?;
            let (id, first) =
                (term("(eq,vnfInstanceId,")?, parameter(request, MARKER).unwrap_or("0"));
            cloud.vnfs.get(id)?.list(id, since.as_second().try_into().ok()?, first.parse().ok()?)
        }
        ["vnf_lcm_op_occs", id] => {
            let (vnf, at) = id.rsplit_once('.')?;
            cloud.vnfs.get(vnf)?.show(at.parse().ok()?)
        }
        _ => None,
    }
}
