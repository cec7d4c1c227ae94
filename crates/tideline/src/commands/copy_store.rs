//! `tideline copy-store`: from one kind of database to another, such as SQLite to MariaDB.

use std::fmt;
use std::path::PathBuf;

use anyhow::Result;
use jiff::Timestamp;
use serde::Serialize;
use tideline_daemon::Config;
use tideline_store::{Error, Location, Store};

use crate::config::StoreArgs;
use crate::input::bad_input;
use crate::output::Output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder of the SQLite store to copy. Its daemon must be stopped
    #[arg(value_name = "FROM", required_unless_present = "from_config")]
    from: Option<PathBuf>,
    /// Copy the store that this configuration file names instead, such as a PostgreSQL database
    #[arg(long, value_name = "FILE", conflicts_with = "from")]
    from_config: Option<PathBuf>,
    #[command(flatten)]
    store: StoreArgs,
}

#[derive(Serialize)]
struct Copied {
    services: usize,
    rows: u64,
    into: String,
}

pub(super) async fn run(args: &Args, output: Output) -> Result<()> {
    let from = match &args.from_config {
        Some(file) => Config::read(file)?.location(),
        None => Location::Folder(args.from.clone().unwrap_or_default()),
    };
    let copied = copy(&from, &args.store.config()?.location()).await;
    output.print(&copied.map_err(|error| match error.downcast_ref() {
        Some(Error::Absent(_) | Error::NotEmpty | Error::InUse(_)) => bad_input(error),
        _ => error,
    })?)
}

async fn copy(from: &Location, into: &Location) -> Result<Copied> {
    Store::open(from).await?.close().await;
    // No daemon may write what the copy would miss. For SQLite, serving takes the lock.
    let source = Store::serve(from).await?;
    if source.has_replica(Timestamp::now()).await? {
        return Err(bad_input(format!("a daemon is using {from}: stop every replica first")));
    }
    let target = Store::serve(into).await?;
    let rows = source.copy_into(&target).await?;
    let services = target.list().await?.len();
    target.close().await;
    Ok(Copied { services, rows, into: into.to_string() })
}

impl fmt::Display for Copied {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { services, rows, into } = self;
        write!(f, "Copied {services} services, in {rows} rows, into {into}. The original is kept.")
    }
}
