//! Which of a VNF's servers run. Tacker counts scale levels, and does not notice a dead server.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;
use tideline_cloud::{Project, ServerRecord};
use tideline_core::{Code, Condition};

use crate::plan::{Protection, Quota};
use crate::{Error, Member, Query, Snapshot};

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

/// Corrects a snapshot that was made from the scale levels alone.
pub(super) async fn discount(
    snapshot: &mut Snapshot,
    components: &[Component],
    project: &Project,
    query: &Query<'_>,
) -> Result<(), Error> {
    let ids: Vec<_> = components.iter().map(|one| &*one.compute_resource.resource_id).collect();
    let records = match project.servers(&ids, query.freshness(), query.now).await {
        Err(error) if error.is_not_offered() => return Ok(()),
        records => records?,
    };
    // Tacker may have put the VNF in another project or cloud, whose servers cannot be seen.
    if records.iter().all(Option::is_none) {
        let unseen =
            "the VNF's servers are not in this project, so one that is down goes unnoticed";
        let inspection = snapshot.inspection.iter_mut().filter(|_| !ids.is_empty());
        inspection.for_each(|found| found.add(Condition::new(Code::NotChecked, unseen)));
        return Ok(());
    }
    let runs = |&at: &usize| records[at].as_ref().is_some_and(ServerRecord::is_running);
    let fault = |at: usize| {
        records[at].as_ref().map_or(format!("server {} is gone", ids[at]), ToString::to_string)
    };
    let existing =
        |places: &[usize]| places.iter().filter_map(|&at| records[at].as_ref()).collect::<Vec<_>>();
    snapshot.faults = (0..ids.len()).filter(|at| !runs(at)).map(fault).collect();

    let (mut typical_members, all) = (Vec::new(), Vec::from_iter(0..ids.len()));
    for (roster, size) in snapshot.rosters.iter_mut().zip(&mut snapshot.state.sizes) {
        let (members, mut protection) =
            (members(components, roster.members.len()), Protection::default());
        if let Some(members) = &members {
            let role = |member: &Vec<usize>| {
                if member.iter().all(runs) { Member::Serving } else { Member::Down }
            };
            roster.members = members.iter().map(role).collect();
            *size = roster.size();
            for (order, member) in (1..).zip(members) {
                existing(member).iter().for_each(|server| protection.keep(server, order));
            }
        } else {
            roster.is_opaque = !snapshot.faults.is_empty();
            existing(&all).iter().for_each(|server| protection.keep(server, roster.headcount()));
        }
        typical_members
            .push(members.and_then(|mut all| all.pop()).map_or(Vec::new(), |last| existing(&last)));
        snapshot.protections.push(protection);
    }
    if let Some(found) = &mut snapshot.inspection {
        found.quota = Quota::read(project, &typical_members).await?;
    }
    Ok(())
}

/// The places in `components` of the servers of each of an aspect's instances, the oldest first.
///
/// Tacker does not say which VDU an aspect scales, and one step may be several servers. So it is
/// known only if no other VDU has as many servers as the aspect has instances.
fn members(components: &[Component], size: usize) -> Option<Vec<Vec<usize>>> {
    let mut vdus = BTreeMap::<_, Vec<_>>::new();
    for (at, component) in components.iter().enumerate().rev() {
        vdus.entry(&component.vdu_id).or_default().push(at);
    }
    vdus.retain(|_, servers| servers.len() >= size);
    let only = vdus.pop_first().filter(|_| vdus.is_empty())?.1;
    let each = only.len().checked_div(size).filter(|each| each * size == only.len())?;
    Some(only.chunks(each).map(<[usize]>::to_vec).collect())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn an_aspect_is_never_matched_with_a_vdu_that_merely_has_its_number_of_servers() {
        let members = |vdus: &str, size| {
            let one = |vdu: char| json!({"vduId": vdu, "computeResource": {"resourceId": ""}});
            let components: Vec<Component> =
                serde_json::from_value(vdus.chars().map(one).collect()).unwrap();
            members(&components, size)
        };
        assert_eq!(members("wwwwd", 2), Some(vec![vec![3, 2], vec![1, 0]]), "two servers a step");
        assert_eq!(members("wwwwdd", 2), None, "the two of d are not the aspect's");
        assert_eq!(members("www", 2), None);
        assert_eq!(members("wwwdd", 3), Some(vec![vec![2], vec![1], vec![0]]));
    }
}
