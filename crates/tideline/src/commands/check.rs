//! `tideline check`: tries the configuration against the real cloud, and changes nothing.

use std::fmt;

use anyhow::{Result, bail};
use tideline_daemon::check::{self, Level, Report};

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
    report.findings.iter().try_for_each(|finding| writeln!(f, "{finding}"))?;
    let has = |level| report.findings.iter().any(|finding| finding.level == level);
    f.write_str(match (has(Level::Failed), has(Level::Todo)) {
        (true, _) => "\nFix what failed, and run `tideline check` again.",
        (false, true) => "\nNo check failed, but something is still to do.",
        (false, false) => "\nNo check failed. Next, start `tideline run`, or reload it if it runs.",
    })
}
