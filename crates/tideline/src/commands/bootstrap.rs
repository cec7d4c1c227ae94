//! `tideline bootstrap`: makes Tideline a service of the cloud. It is safe to run again.

use std::fmt;
use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;
use tideline_cloud::{Bootstrap, BootstrapError, Installed};
use tideline_store::{Location, Store};

use crate::config::{StoreArgs, credentials};
use crate::input::bad_input;
use crate::output::Output;

/// A password has a variable and no flag, since others can read a command line.
const PASSWORD: &str = "TIDELINE_SERVICE_PASSWORD";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where tenants reach the API, such as https://cloud.example:8470
    #[arg(long, value_parser = address)]
    url: String,
    /// Where the cloud's own services reach it [default: the same]
    #[arg(long, value_name = "URL", value_parser = address)]
    internal_url: Option<String>,
    /// The service user
    #[arg(long, value_name = "NAME", default_value = "tideline")]
    user: String,
    /// A file with that user's password [default: $TIDELINE_SERVICE_PASSWORD]
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// The project that the user logs in to. The user becomes its member, so it should hold nothing
    #[arg(long, value_name = "NAME", default_value = "tideline")]
    project: String,
    /// The domain of the user and the project
    #[arg(long, value_name = "NAME", default_value = "Default")]
    domain: String,
    /// An administrator's entry of clouds.yaml [default: $OS_CLOUD, or the OS_* variables]
    #[arg(long, value_name = "NAME")]
    os_cloud: Option<String>,
    #[command(flatten)]
    store: StoreArgs,
}

#[derive(Serialize)]
struct Report {
    keystone: Vec<Installed>,
    /// The database whose schema is up to date.
    database: Option<String>,
}

fn address(text: &str) -> Result<String, &'static str> {
    let rest = text.strip_prefix("https://").or(text.strip_prefix("http://"));
    let is_address = rest.is_some_and(|rest| {
        !rest.is_empty() && !rest.starts_with('/') && !rest.contains([' ', '@', '?', '#'])
    });
    let root = text.trim_end_matches('/').trim_end_matches("/v1");
    is_address.then(|| root.to_owned()).ok_or("give an address such as https://cloud.example:8470")
}

impl Args {
    fn password(&self) -> Result<String> {
        let password = match &self.password_file {
            Some(path) => std::fs::read(path)
                .map_err(|error| error.to_string())
                .and_then(|bytes| {
                    let text = tideline_files::decode(&bytes);
                    let text = text.map_err(|_| "it is not a text file")?;
                    Ok(text.trim_end_matches(['\r', '\n']).to_owned())
                })
                .map_err(|error| bad_input(format!("{}: {error}", path.display())))?,
            None => std::env::var(PASSWORD).unwrap_or_default(),
        };
        if password.is_empty() {
            return Err(bad_input(format!(
                "choose a password for the service user, and give it in {PASSWORD} or with --password-file"
            )));
        }
        Ok(password)
    }
}

pub(super) async fn run(args: &Args, output: Output) -> Result<()> {
    let [user, project, domain] = [&args.user, &args.project, &args.domain].map(String::clone);
    let mut wanted = Bootstrap::new(user, args.password()?.into(), project, domain);
    let internal = args.internal_url.as_ref().unwrap_or(&args.url);
    wanted.endpoints = vec![("public", args.url.clone()), ("internal", internal.clone())];
    let admin = credentials(args.os_cloud.as_deref())?;

    // SQLite's file must belong to the daemon's user, so the daemon makes it.
    let location = Some(args.store.config()?.location());
    let database = location.filter(|location| !matches!(location, Location::Folder(_)));
    if let Some(database) = &database {
        Store::open(database).await?.close().await;
    }
    let keystone = wanted.run(&admin).await.map_err(|error| match error {
        BootstrapError::Cloud(refusal) if refusal.status() == Some(403) => {
            bad_input(format!("this needs an administrator's login: {refusal}"))
        }
        BootstrapError::Unsuitable(problem) => bad_input(problem),
        other => other.into(),
    })?;
    output.print(&Report { keystone, database: database.map(|location| location.to_string()) })
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Installed { part, action, .. } in &self.keystone {
            writeln!(f, "{:<10} {part}", format!("{action:?}").to_lowercase())?;
        }
        match &self.database {
            Some(database) => writeln!(f, "The schema of {database} is up to date."),
            None => writeln!(f, "No database is configured, so `tideline run` will use SQLite."),
        }
    }
}
