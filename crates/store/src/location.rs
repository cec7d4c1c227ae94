//! Where a store lives.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Deserializer};
use sqlx::ConnectOptions;
use sqlx::sqlite::SqliteConnectOptions;
use url::Url;

use crate::dialect::Dialect;
use crate::{Error, Result, pymysql};

pub(crate) const FILE: &str = "tideline.db";

/// Where a store lives. A database's is parsed or deserialized from its URL.
#[derive(Clone)]
pub enum Location {
    /// A SQLite file in this folder.
    Folder(PathBuf),
    /// A PostgreSQL database, by its URL.
    Postgres(SecretString),
    /// A database of MariaDB or a Galera cluster, by its URL.
    MariaDb(SecretString),
}

/// Why a database's URL cannot be used. It never shows the password.
#[derive(Debug, thiserror::Error)]
#[error("the database's URL {0}")]
pub struct BadUrl(pub(crate) String);

impl Location {
    /// The kind of database, and the URL that sqlx takes for it.
    pub(crate) fn resolve(&self) -> Result<(Dialect, Url)> {
        match self {
            Self::Folder(folder) => {
                let file = |cause| Error::File { path: folder.clone(), cause };
                let path = std::path::absolute(folder.join(FILE)).map_err(file)?;
                let options = SqliteConnectOptions::new().filename(path).create_if_missing(true);
                Ok((Dialect::Sqlite, options.to_url_lossy()))
            }
            Self::Postgres(url) | Self::MariaDb(url) => {
                Ok(parse(url.expose_secret()).map_err(sqlx::Error::config)?)
            }
        }
    }
}

fn parse(text: &str) -> Result<(Dialect, Url), BadUrl> {
    let url = || text.parse().map_err(|error| BadUrl(format!("cannot be read: {error}")));
    let scheme = text.trim_start().split_once("://").unwrap_or_default().0;
    match scheme.to_ascii_lowercase().as_str() {
        "postgresql" | "postgres" => Ok((Dialect::Postgres, url()?)),
        "mysql" | "mysql+pymysql" => Ok((Dialect::MariaDb, pymysql::for_sqlx(url()?)?)),
        _ => Err(BadUrl("must begin with postgresql://, mysql:// or mysql+pymysql://".into())),
    }
}

impl FromStr for Location {
    type Err = BadUrl;

    fn from_str(url: &str) -> Result<Self, BadUrl> {
        Ok(match parse(url)?.0 {
            Dialect::MariaDb => Self::MariaDb(url.into()),
            _ => Self::Postgres(url.into()),
        })
    }
}

impl<'de> Deserialize<'de> for Location {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(folder) => folder.join(FILE).display().fmt(f),
            Self::Postgres(_) => f.write_str("the PostgreSQL database"),
            Self::MariaDb(_) => f.write_str("the MariaDB database"),
        }
    }
}
