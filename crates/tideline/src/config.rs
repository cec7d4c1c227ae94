//! The flags that lead to a configuration. A flag outranks the file.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::Result;
use jiff::Timestamp;
use tideline_cloud::Credentials;
use tideline_service::declaration::Catalog;
use tideline_service::operate::{self, Operator};
use tideline_store::{Location, Store};

use crate::input::{BadInput, bad_input, blame};
use tideline_daemon::{CloudEntry, Config};

const INSTALLED: &str = "/etc/tideline/tideline.yaml";

/// The arguments of every command that uses the daemon's store.
#[derive(Clone, clap::Args)]
pub(crate) struct StoreArgs {
    /// The configuration file [default: /etc/tideline/tideline.yaml, if it can be read]
    #[arg(long, value_name = "FILE", env = "TIDELINE_CONFIG")]
    config: Option<PathBuf>,
    /// The folder of the SQLite store [default: ~/.local/state/tideline]
    #[arg(long, value_name = "DIR", env = "TIDELINE_STATE_DIR")]
    state_dir: Option<PathBuf>,
}

/// The arguments of every command that logs in.
#[derive(Clone, clap::Args)]
pub(crate) struct CloudArgs {
    #[command(flatten)]
    pub(crate) store: StoreArgs,
    /// The entry of clouds.yaml to use [default: $OS_CLOUD, or the OS_* variables]
    #[arg(long, value_name = "NAME")]
    os_cloud: Option<String>,
}

/// A store, and the sources that its services may name.
pub(crate) struct OpenStore {
    store: Store,
    catalog: Catalog,
}

impl OpenStore {
    /// The services of every project.
    pub(crate) fn operator(&self) -> Operator<'_> {
        Operator {
            store: &self.store,
            catalog: &self.catalog,
            project: None,
            now: Timestamp::now(),
        }
    }
}

/// The login that this entry of `clouds.yaml` gives, or else the environment.
pub(crate) fn credentials(cloud: Option<&str>) -> Result<Credentials> {
    let entry = CloudEntry { name: cloud.map(str::to_owned), ..CloudEntry::default() };
    Ok(entry.credentials()?)
}

impl StoreArgs {
    /// Whether a flag or its variable leads to the store.
    pub(crate) fn is_given(&self) -> bool {
        self.config.is_some() || self.state_dir.is_some()
    }

    /// The configuration file and the folder of an SQLite store, which no result may overwrite.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        let folder = self.config().ok().and_then(|config| match config.location() {
            Location::Folder(folder) => Some(folder),
            _ => None,
        });
        folder.into_iter().chain([self.config.clone().unwrap_or(INSTALLED.into())]).collect()
    }

    pub(crate) fn config(&self) -> Result<Config> {
        let installed = Some(Path::new(INSTALLED)).filter(|path| File::open(path).is_ok());
        let path = self.config.as_deref().or(installed);
        let mut config = path.map_or_else(|| Ok(Config::default()), Config::read)?;
        // The URL holds a password, so it has a variable and no flag.
        let url = ["TIDELINE_DATABASE", "TIDELINE_POSTGRES"]
            .into_iter()
            .find_map(|name| Some((name, std::env::var(name).ok().filter(|url| !url.is_empty())?)));
        if self.state_dir.is_some() {
            (config.state_dir, config.database, config.postgres) =
                (self.state_dir.clone(), None, None);
        } else if let Some((name, url)) = url {
            let database = url.parse().map_err(|error| bad_input(format!("{name}: {error}")))?;
            config.database = Some(database);
        }
        Ok(config)
    }

    /// Does something with a service that was named in place of a file.
    pub(crate) async fn with_service<T>(
        &self,
        name: &str,
        work: impl AsyncFnOnce(Operator<'_>) -> Result<T, operate::Error>,
    ) -> Result<T> {
        let no_file =
            |error: anyhow::Error| bad_input(format!("there is no file {name:?}, and {error}"));
        let store = self.open().await;
        let store =
            store.map_err(|error| if error.is::<BadInput>() { no_file(error) } else { error })?;
        work(store.operator()).await.map_err(|error| match error {
            operate::Error::Unknown(_) => no_file(error.into()),
            other => blame(other),
        })
    }

    /// Opens a store that a daemon has made.
    pub(crate) async fn open(&self) -> Result<OpenStore> {
        let config = self.config()?;
        let store = Store::open(&config.location()).await.map_err(|error| match error {
            tideline_store::Error::Absent(_) => bad_input(error),
            other => other.into(),
        })?;
        Ok(OpenStore { store, catalog: config.catalog() })
    }
}

impl CloudArgs {
    /// The store's inputs, and the files of credentials.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        [self.store.inputs(), CloudEntry::search_paths()].concat()
    }

    pub(crate) fn config(&self) -> Result<Config> {
        let mut config = self.store.config()?;
        if self.os_cloud.is_some() {
            config.clouds =
                vec![CloudEntry { name: self.os_cloud.clone(), ..CloudEntry::default() }];
        }
        Ok(config)
    }
}
