//! `tideline demo`: a replay that needs no cloud and no file.

use anyhow::Result;
use jiff::tz::TimeZone;
use tideline_core::time::Clock;

use super::replay::{self, Options};
use crate::input::Trace;
use crate::output::{Output, note};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Another seed gives other weeks
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    options: Options,
}

pub(super) fn run(mut args: Args, output: Output) -> Result<()> {
    let series = tideline_lab::demo::call_gateway(args.seed)?;
    let clock = Clock { grid: series.grid, zone: TimeZone::UTC };
    let trace = Trace { column: "generated calls a second".to_owned(), series, clock };
    args.options.sizing.capacity_per_instance.get_or_insert(50.0);
    args.options.report.path.get_or_insert("tideline-demo.html".into());
    args.options.check_outputs(&[])?;
    output.print_with(
        &replay::compare(&trace, Vec::new(), None, &args.options)?,
        replay::summary::write,
    )?;
    note(
        "\nNext, run `tideline survey` on your own cloud, or `tideline replay FILE` on an export.",
    );
    Ok(())
}
