//! Measures Tideline's speed, beside a peer where there is one. Started by `bench/run`.
#![allow(clippy::print_stdout, reason = "the table is this program's result")]

mod forecast;
mod kafka;
mod measure;
mod policy;
mod programs;
mod scale;
mod survey;
mod synth;
mod watch;

use std::process::ExitCode;

use anyhow::{Result, ensure};

use crate::measure::Case;

const CASES: &[&[Case]] = &[
    policy::CASES,
    forecast::CASES,
    synth::CASES,
    watch::CASES,
    kafka::CASES,
    survey::CASES,
    scale::CASES,
];

fn main() -> Result<ExitCode> {
    let wanted = std::env::args().nth(1).unwrap_or_default();
    let cases: Vec<_> = CASES.concat().into_iter().filter(|c| c.name.contains(&wanted)).collect();
    ensure!(!cases.is_empty(), "no case has {wanted:?} in its name");

    println!("| Work | Tideline | Peer | Target | Met |\n| --- | --- | --- | --- | --- |");
    let mut all_met = true;
    for case in cases {
        for row in (case.measure)()? {
            println!("{row}");
            all_met &= row.met;
        }
    }
    Ok(if all_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
