//! The `tideline` program.

mod commands;
mod config;
mod help;
mod input;
mod output;
mod overwrite;
mod services;
mod sizing;
mod tiers;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use tideline_daemon::BadConfig;

use crate::commands::Command;
use crate::input::BadInput;
use crate::output::Output;

/// A predictive autoscaler for OpenStack and NFV.
///
/// Start with `tideline survey` on your own cloud, or without one, `tideline demo`.
#[derive(Parser)]
#[command(version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
}

fn main() -> ExitCode {
    let matches = help::grouped(Cli::command()).get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    match cli.command.run(Output { json: cli.json }) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::note(format_args!("error: {error:#}"));
            ExitCode::from(if error.is::<BadInput>() || error.is::<BadConfig>() { 2 } else { 1 })
        }
    }
}
