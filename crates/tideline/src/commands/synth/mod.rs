//! `tideline synth`: a generated workload.

mod summary;
mod what_if;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::ArgGroup;
use jiff::tz::TimeZone;
use tideline_core::Series;
use tideline_core::numeric::Extent;
use tideline_core::time::{Grid, parse_duration, parse_zone};
use tideline_lab::synth::{self, Closeness, Generator, Lookalike, Profile};

use self::summary::Summary;
use self::what_if::WhatIf;
use crate::input::{FileArgs, Hints, Trace, bad_input};
use crate::output::{Output, write_csv};
use crate::overwrite;

#[derive(clap::Args)]
#[command(group(ArgGroup::new("model").required(true).args(["like", "profile"])))]
pub(crate) struct Args {
    /// Generate days like those of this history
    #[arg(long, value_name = "FILE")]
    like: Option<PathBuf>,
    /// hull-white, kalman-svr, constraints, neural, or one Hull-White model alone:
    /// hull-white-{uniform,adaptive}-{fixed,varying}
    #[arg(long, default_value = "hull-white", conflicts_with = "profile")]
    method: Generator,
    /// The history's column to use
    #[arg(long, value_name = "NAME", conflicts_with = "profile")]
    column: Option<String>,
    /// The zone whose day the history follows, and of times written without an offset
    #[arg(long, value_name = "ZONE", default_value = "UTC", value_parser = parse_zone)]
    #[arg(conflicts_with = "profile")]
    timezone: TimeZone,
    /// Weeks of office, evening or flash-crowds; or a load test, repeated: ramp, drop, dip,
    /// drop-cycles or stair-cycles
    #[arg(long, value_name = "NAME")]
    profile: Option<Profile>,
    /// The profile's slot length [default: 5m, or 5s for a load test]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration, conflicts_with = "like")]
    slot: Option<Duration>,
    /// How many days to generate
    #[arg(long, default_value_t = 7, value_parser = clap::value_parser!(u16).range(1..=3660))]
    days: u16,
    /// The same seed gives the same file
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Where to write the workload, as timestamp,demand
    #[arg(long, value_name = "OUT.csv")]
    out: PathBuf,
    #[command(flatten)]
    what_if: WhatIf,
    #[command(flatten)]
    hints: Hints,
}

pub(super) fn run(args: &Args, output: Output) -> Result<()> {
    overwrite::check(&args.like, &[("--out", Some(&args.out))])?;
    let (Lookalike { series, day_error }, closeness) = args.generate()?;
    let series = args.what_if.scenario().apply(series).map_err(bad_input)?;
    let Series { grid, first, .. } = series;
    let rows = series.iter().filter_map(|(slot, demand)| {
        Some(vec![grid.start_of(slot).to_string(), demand?.to_string()])
    });
    write_csv(&args.out, &["timestamp", "demand"], rows)?;
    output.print(&Summary {
        out: args.out.display().to_string(),
        rows: series.readings().count(),
        start: grid.start_of(first),
        end: grid.start_of(series.end() - 1),
        peak: Extent::of(series.readings()).most,
        closeness,
        day_error,
    })
}

impl Args {
    fn generate(&self) -> Result<(Lookalike, Option<Closeness>)> {
        let days = self.days.into();
        if let Some(profile) = self.profile {
            let grid = Grid::new(self.slot.unwrap_or(profile.usual_slot())).map_err(bad_input)?;
            let series = profile.generate(grid, days, self.seed).map_err(bad_input)?;
            return Ok((Lookalike { series, day_error: None }, None));
        }
        let input = FileArgs {
            files: self.like.iter().cloned().collect(),
            column: self.column.clone(),
            timezone: self.timezone.clone(),
            hints: self.hints.clone(),
        };
        let Trace { series: history, clock, .. } = input.trace()?;
        let generated = synth::like(&history, &clock, self.method, days, self.seed)
            .map_err(|error| input.fault(error))?;
        let closeness = Closeness::of(&generated.series, &history, &clock);
        Ok((generated, Some(closeness)))
    }
}
