//! `tideline copy-store`: from one process with SQLite to replicas with PostgreSQL.

use std::fmt;
use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;
use tideline_store::{Error, Location, Store};

use crate::config::StoreArgs;
use crate::input::bad_input;
use crate::output::Output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder of the SQLite store to copy. Its daemon must be stopped
    #[arg(value_name = "FROM")]
    from: PathBuf,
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
    let (from, into) = (Location::Folder(args.from.clone()), args.store.config()?.location());
    let copy = async || {
        Store::open(&from).await?.close().await;
        // Serving takes the lock, so no daemon can write what the copy would miss.
        let (source, target) = (Store::serve(&from).await?, Store::serve(&into).await?);
        let rows = source.copy_into(&target).await?;
        let services = target.list().await?.len();
        target.close().await;
        Ok(Copied { services, rows, into: into.to_string() })
    };
    output.print(&copy().await.map_err(|error| match error {
        Error::Absent(_) | Error::NotEmpty | Error::InUse(_) => bad_input(error),
        other => other.into(),
    })?)
}

impl fmt::Display for Copied {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { services, rows, into } = self;
        write!(f, "Copied {services} services, in {rows} rows, into {into}. The original is kept.")
    }
}
