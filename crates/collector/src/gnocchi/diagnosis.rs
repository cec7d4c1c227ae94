//! Gnocchi gives the same empty answer for several faults. This tells them apart.

use std::ops::Range;
use std::time::Duration;

use jiff::Timestamp;
use tideline_core::time::{Slot, format_duration};

use super::ServerGroup;
use super::measures::{ServerFilter, buckets};
use crate::Error;
use crate::group::RunningServers;

/// A server that is older than this has had time to be measured.
const YOUNG: Duration = Duration::from_mins(15);

pub(super) async fn too_young(source: &ServerGroup, now: Timestamp) -> Option<Duration> {
    let named = match &source.membership {
        Some(membership) => membership.servers(false).await.ok()?,
        None => Vec::new(),
    };
    RunningServers::fetch(&source.gnocchi.project, &source.key, &named, &[], now)
        .await
        .ok()?
        .too_young(&source.group, now)
}

pub(super) async fn why_empty(source: &ServerGroup, slots: Range<Slot>) -> Result<String, Error> {
    let (grid, metric, key) = (source.group.grid, &source.group.metric.name, &source.key);
    let wanted = source.wanted(&slots).await?;
    let all = ServerFilter { older: None, ..wanted.clone() };
    let servers = source.gnocchi.search(&all, grid.start_of(slots.end)).await?.len();
    if servers == 0 && wanted.named.is_some() {
        return Ok("Gnocchi knows none of the group's servers: check that Ceilometer's agent runs on their hosts".to_owned());
    }
    if servers == 0 {
        return Ok(format!(
            "Gnocchi has no server whose server_group is {key}: give the servers the metadata metering.server_group with that value"
        ));
    }
    let measured = source.fetch(&wanted, &slots, slots.end).await?;
    let Some(newest) = measured.iter().max_by_key(|server| server.resource.started_at.0) else {
        return Ok(format!(
            "none of the group's {servers} servers has the metric {metric:?} in Gnocchi: check its name, and Ceilometer's polling.yaml"
        ));
    };
    let all = measured.iter().flat_map(|server| buckets(&server.means));
    let finest = all.map(|bucket| bucket.end - bucket.start).reduce(f64::min);
    let oldest = measured.iter().map(|server| server.resource.started_at.0).min();
    let age = oldest.map(|started| grid.start_of(slots.end).duration_since(started));
    match finest.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()) {
        // A coarse bucket may start before the slots end, when no fine one does yet.
        Some(finest)
            if age.is_some_and(|age| age.as_secs_f64() < finest.min(YOUNG).as_secs_f64()) =>
        {
            return Ok(format!(
                "the group's servers have only just started: wait for their {metric:?}"
            ));
        }
        Some(finest) if finest <= grid.step() => {
            return Ok(format!(
                "the group's servers are booting, or their {metric:?} is arriving late"
            ));
        }
        _ => {}
    }
    // In a gap only the coarse buckets reach the present, so the buckets cannot show the granularity.
    let policy = source.gnocchi.finest_granularity(&newest.resource.id, metric).await;
    Ok(match policy.filter(|&finest| finest > grid.step()).map(format_duration) {
        Some(finest) => format!(
            "the finest granularity of {metric:?} in Gnocchi's archive policy is {finest}: set slot to {finest} or more"
        ),
        None => format!(
            "Gnocchi has no recent {metric:?} for the group's {servers} servers: check that Ceilometer polls, and that gnocchi-metricd keeps up"
        ),
    })
}
