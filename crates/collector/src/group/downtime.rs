//! When each server was off, from Nova's log of its actions. Telemetry alone cannot tell a server
//! that was stopped for the night from one whose agent was dead.

use std::collections::BTreeMap;
use std::ops::Range;

use jiff::Timestamp;
use serde::Deserialize;
use tideline_cloud::{Api, Project, Request, ServerRecord, Time};
use tokio::sync::Mutex;

/// From this microversion on, an action says when it ended.
const WITH_ENDS: &str = "2.58";
const STOPS: [&str; 5] = ["stop", "shelve", "suspend", "pause", "rescue"];
const STARTS: [&str; 6] = ["start", "unshelve", "resume", "unpause", "unrescue", "reboot"];
/// These restart a server that runs, and leave a stopped one stopped.
const RESTARTS: [&str; 5] = ["resize", "revertResize", "migrate", "rebuild", "evacuate"];

/// In seconds since the epoch, and in order. That of a server that is still off has no end.
type Downtimes = Vec<Range<f64>>;

/// When a server's record last changed, and whether it runs.
type Version = (Option<Timestamp>, bool);

/// By server, the downtimes that it had at one version of its record.
#[derive(Debug, Default)]
pub(super) struct DowntimeCache(Mutex<BTreeMap<String, (Version, Downtimes)>>);

#[derive(Deserialize)]
struct Log {
    #[serde(rename = "instanceActions")]
    actions: Vec<Action>,
}

#[derive(Deserialize)]
struct Action {
    action: String,
    start_time: Time,
    updated_at: Option<Time>,
    /// Only one that failed has this.
    message: Option<String>,
}

impl DowntimeCache {
    /// Those that reach past `since`. Nova is asked only about a server that has changed since
    /// then. If it does not answer there are none, which leaves the readings lower bounds.
    pub(super) async fn of(
        &self,
        server: &ServerRecord,
        since: Timestamp,
        project: &Project,
    ) -> Downtimes {
        let (updated, runs) = (server.updated(), server.is_running());
        if updated < Some(since) || updated <= server.created() {
            return Vec::new();
        }
        let mut known = self.0.lock().await;
        if known.get(server.id()).is_none_or(|(version, _)| *version != (updated, runs)) {
            let request = Request::get(Api::Nova, &["servers", server.id(), "os-instance-actions"])
                .header("x-openstack-nova-api-version", WITH_ENDS);
            let actions = match project.json::<Log>(&request).await {
                Ok(log) => log.actions,
                Err(error) if matches!(error.status(), Some(400..500)) => Vec::new(),
                Err(_) => return Vec::new(),
            };
            known.insert(server.id().to_owned(), ((updated, runs), downtimes(actions, runs)));
        }
        let all = known.get(server.id()).into_iter().flat_map(|(_, all)| all);
        all.filter(|down| down.end >= since.as_second() as f64).cloned().collect()
    }

    pub(super) async fn keep_only(&self, servers: &[ServerRecord]) {
        self.0.lock().await.retain(|id, _| servers.iter().any(|server| server.id() == id));
    }
}

/// A server that `runs` although its last action stopped it was started behind Nova's back, at a
/// time that is not known.
fn downtimes(mut actions: Vec<Action>, runs: bool) -> Downtimes {
    actions.retain(|action| action.message.is_none());
    actions.sort_by_key(|action| action.start_time);
    let (mut all, mut stopped) = (Vec::new(), None);
    for Action { action, start_time, updated_at, .. } in actions {
        let [start, end] = [start_time, updated_at.unwrap_or(start_time).max(start_time)]
            .map(|time| time.0.as_millisecond() as f64 / 1000.0);
        if STOPS.contains(&&*action) {
            stopped.get_or_insert(start);
        } else if STARTS.contains(&&*action) || (RESTARTS.contains(&&*action) && stopped.is_none())
        {
            all.push(stopped.take().unwrap_or(start)..end);
        }
    }
    all.extend(stopped.filter(|_| !runs).map(|start| start..f64::INFINITY));
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each action takes five seconds. Nova lists the newest first.
    fn of(log: &[(&str, i64)], runs: bool) -> Vec<(f64, f64)> {
        let time = |second| Time(Timestamp::from_second(second).unwrap());
        let action = |&(name, second): &(&str, i64)| Action {
            action: name.trim_end_matches(" failed").to_owned(),
            start_time: time(second),
            updated_at: Some(time(second + 5)),
            message: name.ends_with(" failed").then(|| "Error".to_owned()),
        };
        let all = downtimes(log.iter().rev().map(action).collect(), runs);
        all.into_iter().map(|down| (down.start, down.end)).collect()
    }

    #[test]
    fn a_server_is_off_from_its_stop_until_a_start_has_worked() {
        let log = [("create", 0), ("stop", 10), ("shelve", 20), ("unshelve failed", 30)];
        assert_eq!(of(&log, false), [(10.0, f64::INFINITY)]);
        assert_eq!(of(&[&log[..], &[("unshelve", 40)]].concat(), true), [(10.0, 45.0)]);
        assert_eq!(of(&log, true), []);
    }

    #[test]
    fn a_resize_restarts_only_a_server_that_runs() {
        let log = [("resize", 10), ("confirmResize", 20), ("stop", 30), ("resize", 40)];
        assert_eq!(of(&log, false), [(10.0, 15.0), (30.0, f64::INFINITY)]);
    }
}
