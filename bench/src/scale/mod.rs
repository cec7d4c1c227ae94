//! The real program and the release, each on a region of simulated stacks with eight weeks of
//! history. It runs in real time, so this takes about 35 minutes. `SERVICES` sets the size of the
//! largest region.

mod daemon;
mod region;

use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use jiff::Timestamp;
use tideline_cloud::Api;
use tideline_simulator::POLL;

use self::daemon::Daemon;
use self::region::{ORIGINALS, Region, Stage};
use crate::measure::{Case, Row, beside_release};
use crate::programs::Build;

pub(crate) const CASES: &[Case] = &[Case { name: "scale", measure }];

const SLOT: Duration = Duration::from_secs(POLL as u64);
/// The longest that a service waits for a slot's reading.
const READING_DUE: i64 = 60;
const APIS: [Api; 3] = [Api::Heat, Api::Nova, Api::Gnocchi];
const PAGES: [&str; 3] = ["/metrics", "/v1/services?limit=100", "/"];

/// How a daemon's start went.
struct Start {
    /// The seconds until all services had decided a new slot.
    seconds: f64,
    /// How many of them were then free to shrink.
    free: usize,
}

/// What a daemon used in one slot, and the most memory that it has had.
struct Usage {
    cpu_seconds: f64,
    requests: [u64; 3],
    kibibytes: u64,
}

fn measure() -> Result<Vec<Row>> {
    let most: usize = std::env::var("SERVICES").map_or(Ok(10_000), |text| text.parse())?;
    let wanted = [
        (Build::Ours, most),
        (Build::Release, most),
        (Build::Ours, most / 10),
        (Build::Ours, most / 100),
    ];
    let regions: Vec<_> = scope(|scope| {
        let made = wanted
            .map(|(build, size)| scope.spawn(move || Region::new(build, size.max(ORIGINALS))));
        made.into_iter()
            .map(|one| one.join().map_err(|_| anyhow!("a region panicked"))?)
            .collect::<Result<_>>()
    })?;

    let slot = await_new_slot()?;
    let started = regions.iter().map(|region| start(region, slot));
    let (daemons, starts): (Vec<_>, Vec<_>) = started.collect::<Result<_>>()?;
    let usages = one_slot(&regions, &daemons)?;
    let mut rows: Vec<_> =
        [3, 2, 0].map(|at| describe(&regions[at], &starts[at], &usages[at])).into();

    let each = |figure: fn(&Usage) -> f64| [0, 1].map(|at| figure(&usages[at]) / most as f64);
    rows.push(beside_release(
        "Memory for each service",
        each(|usage| usage.kibibytes as f64),
        |amount| format!("{amount:.0} KiB"),
        (0.4, "0.4 of the release's"),
    ));
    rows.push(beside_release(
        "CPU for each service in a slot",
        each(|usage| 1e3 * usage.cpu_seconds),
        |amount| format!("{amount:.2} ms"),
        (0.5, "half of the release's"),
    ));
    for page in PAGES {
        let seconds = [daemons[0].time_to_get(page)?, daemons[1].time_to_get(page)?];
        rows.push(in_time(&format!("`GET {page}`"), seconds, (1.0, "1 s")));
    }
    let seconds = [regions[0].time_to_change_mode()?, regions[1].time_to_change_mode()?];
    rows.push(in_time("A change of mode, the slowest of five", seconds, (30.0, "30 s")));

    drop(daemons);
    let slot = await_new_slot()?;
    let relearn = |region: &Region| -> Result<Start> {
        region.discard_what_was_learned()?;
        Ok(start(region, slot)?.1)
    };
    let (ours, release) = (relearn(&regions[0])?, relearn(&regions[1])?);
    // The release discarded what was learned at every upgrade.
    rows.push(upgrade("An upgrade that changes no model", [&starts[0], &release], most));
    rows.push(upgrade("An upgrade that changes every model", [&ours, &release], 0));
    Ok(rows)
}

/// Waits until every service has a new slot to decide, and returns that slot's start.
fn await_new_slot() -> Result<Timestamp> {
    let now = Timestamp::now().as_second();
    let slot = (now - READING_DUE / 3) / POLL * POLL + POLL;
    sleep((slot + READING_DUE - now).try_into().map(Duration::from_secs)?);
    Ok(Timestamp::from_second(slot)?)
}

fn start(region: &Region, slot: Timestamp) -> Result<(Daemon, Start)> {
    let (daemon, started) = (region.start()?, Instant::now());
    region.await_decisions(slot, region.services)?;
    let seconds = started.elapsed().as_secs_f64();
    Ok((daemon, Start { seconds, free: region.count(Stage::FreeToShrink, slot)? }))
}

/// From a quiet moment of one slot to the same moment of the next.
fn one_slot(regions: &[Region], daemons: &[Daemon]) -> Result<Vec<Usage>> {
    sleep(Duration::from_secs((POLL - Timestamp::now().as_second() % POLL) as u64));
    let slot = Timestamp::from_second(Timestamp::now().as_second() / POLL * POLL)?;
    let so_far = |(region, daemon): (&Region, &Daemon)| -> Result<Usage> {
        let requests = APIS.map(|api| region.requests(api));
        Ok(Usage { cpu_seconds: daemon.cpu_seconds()?, requests, kibibytes: daemon.peak_memory()? })
    };
    let read = || regions.iter().zip(daemons).map(so_far).collect::<Result<Vec<_>>>();
    let before = read()?;
    sleep(SLOT);
    let mut usages = read()?;
    regions.iter().try_for_each(|region| region.await_decisions(slot, region.services))?;
    for (usage, before) in usages.iter_mut().zip(before) {
        usage.cpu_seconds -= before.cpu_seconds;
        usage.requests.iter_mut().zip(before.requests).for_each(|(sum, before)| *sum -= before);
    }
    Ok(usages)
}

fn describe(region: &Region, start: &Start, usage: &Usage) -> Row {
    let (cores, mebibytes) = (usage.cpu_seconds / POLL as f64, usage.kibibytes / 1024);
    let [heat, nova, gnocchi] = usage.requests.map(|count| count as f64 / POLL as f64);
    Row {
        work: format!("{} services", region.services),
        ours: format!(
            "{cores:.3} cores, {mebibytes} MiB, all deciding {:.0} s after a restart, \
             {heat:.1} requests a second to Heat, {nova:.1} to Nova and {gnocchi:.1} to Gnocchi",
            start.seconds,
        ),
        peer: None,
        target: "1 core, 2 GiB, 120 s",
        met: cores < 1.0 && mebibytes < 2048 && start.seconds < 120.0,
    }
}

fn in_time(work: &str, [ours, release]: [f64; 2], (limit, target): (f64, &'static str)) -> Row {
    Row {
        work: work.to_owned(),
        ours: format!("{ours:.2} s"),
        peer: Some(format!("{release:.2} s, the release")),
        target,
        met: ours < limit,
    }
}

/// So many services are `to_be_free` to shrink by the time that all are deciding.
fn upgrade(work: &str, [ours, release]: [&Start; 2], to_be_free: usize) -> Row {
    let show = |Start { seconds, free }: &Start| {
        format!("all deciding after {seconds:.0} s, and {free} then free to shrink")
    };
    Row {
        work: work.to_owned(),
        ours: show(ours),
        peer: Some(format!("{}, the release", show(release))),
        target: "120 s",
        met: ours.seconds <= 120.0 && ours.free >= to_be_free,
    }
}
