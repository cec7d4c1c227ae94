//! Which of a VNF's servers run. Tacker counts scale levels, and does not notice a dead server.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;
use tideline_cloud::{Project, ServerRecord};

use crate::{Error, Member, Question, View};

/// One server of a VNF.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Component {
    vdu_id: String,
    compute_resource: Compute,
    #[serde(default)]
    metadata: Value,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Compute {
    resource_id: String,
}

/// How many servers each VDU has.
pub(super) fn counts(components: &[Component]) -> Vec<u32> {
    let mut counts = BTreeMap::new();
    components.iter().for_each(|one| *counts.entry(&one.vdu_id).or_default() += 1);
    counts.into_values().collect()
}

/// Whether a script made each server a resource of its own. Tacker's default one can only size an
/// AutoScalingGroup.
pub(super) fn need_user_data(components: &[Component]) -> bool {
    let any = |key: &str| components.iter().any(|one| !one.metadata[key].is_null());
    any("vdu_idx") && !any("parent_stack_id")
}

/// Corrects a view that was made from the scale levels alone.
pub(super) async fn discount(
    view: &mut View,
    components: &[Component],
    project: &Project,
    question: &Question<'_>,
) -> Result<(), Error> {
    let ids: Vec<_> = components.iter().map(|one| &*one.compute_resource.resource_id).collect();
    let vitals = match project.servers(&ids, question.freshness(), question.now).await {
        Err(error) if Error::from(error.clone()).is_not_offered() => return Ok(()),
        vitals => vitals?,
    };
    // Tacker may have put the VNF in another project or cloud, whose servers cannot be seen.
    if vitals.iter().all(Option::is_none) {
        let unseen =
            "the VNF's servers are not in this project, so one that is down goes unnoticed";
        let inspection = view.inspection.iter_mut().filter(|_| !ids.is_empty());
        inspection.for_each(|found| found.warnings.push(unseen.to_owned()));
        return Ok(());
    }
    let runs = |at: usize| vitals[at].as_ref().is_some_and(ServerRecord::is_running);
    let fault = |at: usize| {
        vitals[at].as_ref().map_or(format!("server {} is gone", ids[at]), ServerRecord::to_string)
    };
    view.faults = (0..ids.len()).filter(|&at| !runs(at)).map(fault).collect();
    if view.faults.is_empty() {
        return Ok(());
    }
    let of_vdu = |vdu: &str| -> Vec<usize> {
        (0..ids.len()).rev().filter(|&at| components[at].vdu_id == vdu).collect()
    };
    let mut vdus: Vec<_> = components.iter().map(|one| of_vdu(&one.vdu_id)).collect();
    vdus.sort();
    vdus.dedup();
    for (roster, size) in view.rosters.iter_mut().zip(&mut view.state.sizes) {
        // An aspect's VDU is known by having as many servers as the aspect has instances.
        let mut alike = vdus.iter().filter(|servers| servers.len() == roster.members.len());
        match (alike.next(), alike.next()) {
            (Some(servers), None) => {
                let member = |&at: &usize| if runs(at) { Member::Serving } else { Member::Down };
                roster.members = servers.iter().map(member).collect();
                *size = roster.size();
            }
            _ => roster.is_opaque = true,
        }
    }
    Ok(())
}
