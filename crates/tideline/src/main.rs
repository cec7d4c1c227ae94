//! The `tideline` program.

mod api;
mod commands;
mod config;
mod daemon;
mod declaration;
mod input;
mod offline;
mod operate;
mod output;
mod service;
#[cfg(test)]
mod simulation;
mod web;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::input::BadInput;
use crate::output::Output;

/// A predictive autoscaler for OpenStack and NFV.
///
/// Start with `tideline demo`, then `tideline replay` on your own exported history.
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
    let cli = Cli::parse();
    match cli.command.run(Output { json: cli.json }) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::note(format_args!("error: {error:#}"));
            ExitCode::from(if error.is::<BadInput>() { 2 } else { 1 })
        }
    }
}
