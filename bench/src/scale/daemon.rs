//! A running `tideline run`.

use std::net::{SocketAddr, TcpListener};
use std::process::{Child, Command};
use std::time::Instant;

use anyhow::{Context, Result};
use tokio::runtime::Runtime;

use crate::measure::cpu_time;

/// Where a daemon listens.
#[derive(Clone, Copy)]
pub(super) struct Addresses {
    pub(super) api: SocketAddr,
    pub(super) metrics: SocketAddr,
}

/// Ends with SIGTERM when dropped.
pub(super) struct Daemon {
    pub(super) process: Child,
    pub(super) addresses: Addresses,
}

impl Addresses {
    pub(super) fn free() -> Result<Self> {
        let (api, metrics) = (TcpListener::bind("127.0.0.1:0")?, TcpListener::bind("127.0.0.1:0")?);
        Ok(Self { api: api.local_addr()?, metrics: metrics.local_addr()? })
    }
}

impl Daemon {
    pub(super) fn cpu_seconds(&self) -> Result<f64> {
        Ok(cpu_time(self.process.id())?.as_secs_f64())
    }

    /// In KiB.
    pub(super) fn peak_memory(&self) -> Result<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id()))?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        Ok(line.context("no VmHWM")?.trim_end_matches("kB").trim().parse()?)
    }

    /// The seconds until a whole page has arrived: the median of five tries.
    pub(super) fn time_to_get(&self, path: &str) -> Result<f64> {
        let address = if path == "/metrics" { self.addresses.metrics } else { self.addresses.api };
        Runtime::new()?.block_on(async {
            let (client, mut seconds) = (reqwest::Client::builder().no_proxy().build()?, [0.0; 5]);
            for took in &mut seconds {
                let started = Instant::now();
                let reply = client.get(format!("http://{address}{path}")).send().await?;
                reply.error_for_status()?.bytes().await?;
                *took = started.elapsed().as_secs_f64();
            }
            seconds.sort_by(f64::total_cmp);
            Ok(seconds[2])
        })
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = Command::new("kill").arg(self.process.id().to_string()).status();
        let _ = self.process.wait();
    }
}
