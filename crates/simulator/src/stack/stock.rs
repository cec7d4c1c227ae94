//! Ceilometer with its stock settings, on servers that take time to boot.

use super::server::Server;
use super::{POLL, Stack};

/// The seconds for which the load is taken to be steady.
const TICK: i64 = 5;
/// Seconds between two runs of `gnocchi-metricd`.
const METRICD: i64 = 60;

/// Each host's agent polls at a phase of its own, and nothing tells Gnocchi of a deletion.
#[derive(Clone, Debug)]
pub struct StockTelemetry {
    /// For each host, the second of a bucket at which it polls, or `None` if its agent is dead.
    pub phases: Vec<Option<i64>>,
    /// For how many seconds a new server keeps its core busy, and serves nothing.
    pub boot: i64,
}

/// What a stack with stock telemetry has truly cost and served, in core-seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Account {
    /// The demand.
    pub wanted: f64,
    /// The servers, booting or not.
    pub paid: f64,
    /// The demand beyond `capacity_per_instance` for each server that had booted.
    pub unserved: f64,
}

impl Stack {
    /// The second up to which polls have reached their buckets.
    pub(crate) fn processed_until(&self, now: i64) -> i64 {
        if self.telemetry.is_some() { now - (now + 7).rem_euclid(METRICD) } else { now }
    }

    pub(super) fn work_until(&mut self, end: i64) {
        let Some(StockTelemetry { phases, boot }) = &self.telemetry else { return };
        let capacity = self.properties["capacity_per_instance"].as_f64().unwrap_or(1.0);
        while self.polled + TICK <= end {
            let (start, demand) = (self.polled, (self.demand)(self.polled));
            self.polled += TICK;
            let serves = |server: &Server| server.started + boot <= start;
            let serving = self.group.running().filter(|server| serves(server)).count() as f64;
            self.account.wanted += demand * TICK as f64;
            self.account.paid += self.group.running().count() as f64 * TICK as f64;
            self.account.unserved += (demand - capacity * serving).max(0.0) * TICK as f64;
            for server in self.group.servers.iter_mut().filter(|server| server.is_running()) {
                let load = if serves(server) { (demand / serving).min(1.0) } else { 1.0 };
                server.used += load * TICK as f64 * 1e9;
                let phase = phases.get(server.number % phases.len().max(1)).copied().flatten();
                if phase.is_some_and(|phase| (self.polled - phase).rem_euclid(POLL) < TICK) {
                    server.record(self.polled, self.kept);
                }
            }
        }
    }
}
