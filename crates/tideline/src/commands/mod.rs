//! One module per command: its flags, its work and its result.

mod forecast;
mod inspect;
mod synth;

use anyhow::Result;

use crate::output::Output;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Show what is read from a file
    Inspect(inspect::Args),
    /// Generate a workload, like a history or from a named profile
    Synth(synth::Args),
    /// Forecast the next values, or compare the forecasters on a history
    Forecast(forecast::Args),
}

impl Command {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        match self {
            Self::Inspect(args) => inspect::run(&args, output),
            Self::Synth(args) => synth::run(&args, output),
            Self::Forecast(args) => forecast::run(&args, output),
        }
    }
}
