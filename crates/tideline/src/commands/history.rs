//! `tideline history`: a service's demand and size, as CSV.

use std::fmt;

use anyhow::Result;
use tideline_service::operate::{History, Row};

use crate::config::StoreArgs;
use crate::input::blame;
use crate::output::Output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The service's name or id
    service: String,
    #[command(flatten)]
    store: StoreArgs,
}

pub(super) async fn run(args: &Args, output: Output) -> Result<()> {
    let store = args.store.open().await?;
    output.print_with(&store.operator().history(&args.service).await.map_err(blame)?, write)
}

fn write(history: &History, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let has_quality = history.rows.iter().any(|row| row.quality.is_some());
    writeln!(f, "timestamp,demand,instances{}", if has_quality { ",quality" } else { "" })?;
    for Row { timestamp, demand, instances, quality } in &history.rows {
        write!(
            f,
            "{timestamp},{demand},{}",
            instances.map(|size| size.to_string()).unwrap_or_default()
        )?;
        if has_quality {
            write!(f, ",{}", quality.map(|quality| quality.to_string()).unwrap_or_default())?;
        }
        writeln!(f)?;
    }
    Ok(())
}
