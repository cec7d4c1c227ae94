//! One module per command: its flags, its work and its result.

mod bootstrap;
mod capacity;
mod check;
mod copy_store;
mod demo;
mod detect;
mod events;
mod forecast;
mod generate;
mod history;
mod import;
mod inspect;
mod operate;
mod patterns;
mod plan;
mod replay;
mod run;
mod survey;
mod synth;

use anyhow::Result;

use crate::output::Output;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Find the groups in your cloud, and show what Tideline would have saved
    Survey(survey::Args),
    /// Replay six generated weeks: no cloud and no file needed
    Demo(demo::Args),
    /// Show what Tideline would have done on a history, compared with baselines
    Replay(replay::Args),
    /// Show the kinds of day in a history
    Patterns(patterns::Args),
    /// Plan the day after a history, or tomorrow for a service
    Plan(plan::Args),
    /// Find the demand that one instance serves while an objective is met
    Capacity(capacity::Args),
    /// Show what is read from a file
    Inspect(inspect::Args),
    /// Forecast the next values, or compare the forecasters on a history
    Forecast(forecast::Args),
    /// Find unusual behaviour in a history
    Detect(detect::Args),
    /// Generate a workload, like a history or from a named profile
    Synth(synth::Args),
    /// Test the configuration against the cloud, and show what to fix
    Check(check::Args),
    /// Create the service user, the catalog entry and the database tables
    Bootstrap(bootstrap::Args),
    /// Run the daemon
    Run(run::Args),
    #[command(flatten)]
    Operate(operate::Command),
    /// Write a service's demand and size as CSV, which `replay -` reads
    History(history::Args),
    /// Load past history into a service
    Import(import::Args),
    /// Follow the events that the daemon publishes to Kafka
    Events(events::Args),
    /// Copy a store to the configured database, such as from SQLite to MariaDB
    CopyStore(copy_store::Args),
    /// Write the manual pages and shell completions
    Generate(generate::Args),
}

impl Command {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        match self {
            Self::Survey(args) => wait(survey::run(&args, output)),
            Self::History(args) => wait(history::run(&args, output)),
            Self::Demo(args) => demo::run(args, output),
            Self::Replay(args) => replay::run(&args, output),
            Self::Patterns(args) => patterns::run(&args, output),
            Self::Plan(args) => plan::run(&args, output),
            Self::Capacity(args) => capacity::run(&args, output),
            Self::Inspect(args) => inspect::run(&args, output),
            Self::Check(args) => wait(check::run(&args, output)),
            Self::Bootstrap(args) => wait(bootstrap::run(&args, output)),
            Self::Run(args) => wait(run::run(&args, output)),
            Self::Operate(command) => wait(operate::run(&command, output)),
            Self::Import(args) => wait(import::run(&args, output)),
            Self::Events(args) => events::run(&args, output),
            Self::CopyStore(args) => wait(copy_store::run(&args, output)),
            Self::Generate(args) => generate::run(&args),
            Self::Detect(args) => detect::run(&args, output),
            Self::Synth(args) => synth::run(&args, output),
            Self::Forecast(args) => forecast::run(&args, output),
        }
    }
}

fn wait<T>(command: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(command);
    // A Kafka consumer gets a moment to leave its group, but must not wait for a dead broker.
    runtime.shutdown_timeout(std::time::Duration::from_secs(3));
    outcome
}
