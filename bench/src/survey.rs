//! The real program, surveying a simulated cloud.

use std::f64::consts::TAU;
use std::process::Stdio;

use anyhow::{Context, Result, ensure};
use jiff::{Timestamp, ToSpan};
use serde_json::Value;
use tideline_simulator::{Cloud, POLL, Served, Stack};

use crate::measure::{Case, Row, beside_release, cpu_time};
use crate::programs::Build;

pub(crate) const CASES: &[Case] = &[Case { name: "survey", measure }];

const GROUPS: usize = 100;
const SERVERS: u32 = 8;
const DAYS: i64 = 30;

fn measure() -> Result<Vec<Row>> {
    let (ours, release) = (survey(Build::Ours)?, survey(Build::Release)?);
    let work = format!("A survey of {GROUPS} groups of {SERVERS} servers, with {DAYS} days each");
    let show = |seconds: f64| format!("{seconds:.0} s of CPU");
    let row = beside_release(&work, [ours.0, release.0], show, (1.0, "no slower"));
    Ok(vec![Row {
        ours: format!("{}, and {} requests", row.ours, ours.1),
        peer: row.peer.map(|peer| format!("{peer}, and {} requests", release.1)),
        ..row
    }])
}

/// The seconds of CPU that it takes, and its requests.
fn survey(build: Build) -> Result<(f64, u64)> {
    let since = Timestamp::now() - (24 * DAYS).hours();
    let stack = |number: usize| {
        let demand = move |second: i64| {
            let noise = (((second / POLL % 1_000_000) as f64 * 12.9898).sin() * 43_758.5).fract();
            (3.0 + 2.0 * (TAU * second as f64 / 86_400.0 + number as f64).sin())
                * (1.0 + 0.1 * noise)
        };
        let mut stack = Stack::new("ours", Value::Null, (SERVERS, since), demand);
        (stack.is_tagged, stack.kept) = (false, DAYS * 86_400);
        (format!("stack-{number:03}"), stack)
    };
    let cloud =
        Served::start(Cloud { stacks: (0..GROUPS).map(stack).collect(), ..Cloud::default() })?;
    let mut command = build.command("tideline")?;
    command.args(["survey", "--json"]).envs(cloud.variables("ours"));
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    // Its time can be read until it is waited for.
    let survey: Value = serde_json::from_reader(child.stdout.take().context("no output pipe")?)?;
    let seconds = cpu_time(child.id())?.as_secs_f64();
    let groups = survey["groups"].as_array().into_iter().flatten();
    let replayed = groups.filter(|group| group["replay"].is_object()).count();
    ensure!(child.wait()?.success() && replayed == GROUPS, "only {replayed} groups were replayed");
    let requests = cloud.cloud().requests.values().sum();
    Ok((seconds, requests))
}
