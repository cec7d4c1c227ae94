//! `tideline check`: tries the configuration against the real cloud, and changes nothing.

use std::fmt;

use anyhow::{Result, bail};
use tideline_daemon::check::{self, Finding, Report};

use crate::config::CloudArgs;
use crate::output::Output;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    cloud: CloudArgs,
}

pub(super) async fn run(args: &Args, output: Output) -> Result<()> {
    // What tenants are not shown goes to the log, and whoever runs this has the configuration.
    tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .with_max_level(tracing::Level::WARN)
        .without_time()
        .with_target(false)
        .init();
    let report = check::run(&args.cloud.config()?).await?;
    output.print_with(&report, write)?;
    match report.findings.iter().filter(|finding| !finding.ok).count() {
        0 => Ok(()),
        count => bail!("{count} of {} checks failed", report.findings.len()),
    }
}

fn write(report: &Report, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    report.findings.iter().try_for_each(|Finding { subject, ok, warning, message, .. }| {
        let verdict = match (ok, warning) {
            (false, _) => "FAILED",
            (true, true) => "warn  ",
            (true, false) => "ok    ",
        };
        writeln!(f, "{verdict} {subject}: {message}")
    })
}
