//! The real program, restarted on a region of simulated stacks with eight weeks of history each.
//! It runs in real time, so this takes about 25 minutes.

mod region;

use std::collections::BTreeMap;
use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use jiff::Timestamp;
use tideline_cloud::Api;
use tideline_simulator::POLL;

use self::region::{Daemon, Region};
use crate::measure::{Case, Row, cpu_time};

pub(crate) const CASES: &[Case] = &[Case { name: "scale", measure }];

const SLOT: Duration = Duration::from_secs(POLL as u64);
/// The longest that a service waits for a slot's reading.
const READING_DUE: i64 = 60;

fn measure() -> Result<Vec<Row>> {
    scope(|scope| {
        let runs = [100, 1000, 10_000].map(|services| scope.spawn(move || run(services)));
        runs.into_iter().map(|run| run.join().map_err(|_| anyhow!("a run panicked"))?).collect()
    })
}

fn run(services: usize) -> Result<Row> {
    let region = Region::new(services)?;
    let (daemon, slot, restart) = restart(&region, services)?;

    // One whole slot, from a quiet moment to the same moment of the next.
    sleep(Duration::from_secs((POLL - Timestamp::now().as_second() % POLL) as u64));
    let read = || -> Result<(Duration, BTreeMap<Api, u64>)> {
        Ok((cpu_time(daemon.id())?, region.cloud.cloud().requests.clone()))
    };
    let before = read()?;
    sleep(SLOT);
    let after = read()?;
    region.await_decisions(Timestamp::from_second(slot + POLL)?, services)?;
    let cores = (after.0 - before.0).div_duration_f64(SLOT);
    let [heat, nova, gnocchi] = [Api::Heat, Api::Nova, Api::Gnocchi]
        .map(|api| (after.1[&api] - before.1[&api]) as f64 / POLL as f64);
    let mebibytes = peak_memory(daemon.id())? / 1024;

    drop(daemon);
    region.discard_what_was_learned()?;
    let (_daemon, _, upgrade) = self::restart(&region, services)?;
    Ok(Row {
        work: format!("{services} services"),
        ours: format!(
            "{cores:.3} cores, {mebibytes} MiB, all deciding {restart:.0} s after a restart \
             and {upgrade:.0} s after an upgrade, \
             {heat:.1} requests a second to Heat, {nova:.1} to Nova and {gnocchi:.1} to Gnocchi"
        ),
        peer: None,
        target: "1 core, 2 GiB, 120 s",
        met: cores < 1.0 && mebibytes < 2048 && restart.max(upgrade) < 120.0,
    })
}

/// Starts a daemon when every service has a new slot to decide. Returns that slot's start, and the
/// seconds until all had decided it.
fn restart(region: &Region, services: usize) -> Result<(Daemon, i64, f64)> {
    let now = Timestamp::now().as_second();
    let slot = (now - READING_DUE / 3) / POLL * POLL + POLL;
    sleep((slot + READING_DUE - now).try_into().map(Duration::from_secs)?);
    let (daemon, started) = (region.start()?, Instant::now());
    region.await_decisions(Timestamp::from_second(slot)?, services)?;
    Ok((daemon, slot, started.elapsed().as_secs_f64()))
}

/// In KiB.
fn peak_memory(process: u32) -> Result<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status"))?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).context("no VmHWM")?;
    Ok(line.trim_end_matches("kB").trim().parse()?)
}
