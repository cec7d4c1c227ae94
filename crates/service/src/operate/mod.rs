//! Reading and steering services through the store, for the commands and the API alike. It works
//! whether or not a daemon is running, and on any replica.

mod explanation;
mod history;
mod summary;
mod timeline;

use jiff::Timestamp;
use serde_json::json;
use tideline_store::{Record, Store};

pub use self::explanation::{Explanation, moment};
pub use self::history::{History, Row};
pub use self::summary::{Health, Overview, Summary};
pub use self::timeline::{Point, Timeline};
use crate::declaration::{Catalog, Declaration, Spec};
use crate::{Pause, Status};

/// Why a service cannot be read or steered.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The caller has no service of this name or id.
    #[error("there is no service {0:?}: `tideline status` lists them")]
    Unknown(String),
    /// The request cannot be carried out as it stands.
    #[error("{0}")]
    Invalid(String),
    /// The store failed.
    #[error(transparent)]
    Store(#[from] tideline_store::Error),
}

/// The services that one caller may see and change.
#[derive(Clone, Copy)]
pub struct Operator<'a> {
    /// Where they are kept.
    pub store: &'a Store,
    /// The sources that they may name.
    pub catalog: &'a Catalog,
    /// The caller's project, or `None` for all.
    pub project: Option<&'a str>,
    /// The time.
    pub now: Timestamp,
}

impl Operator<'_> {
    /// How they all stand.
    pub async fn overview(&self) -> Result<Overview, Error> {
        let records = self.store.records(self.project, None).await?;
        let is_served = self.store.has_replica(self.now).await?;
        let services = records.iter().map(|record| Summary::of(record, is_served, self.now));
        Ok(Overview { services: services.collect::<Result<_, _>>()? })
    }

    /// How one stands.
    pub async fn summary(&self, service: &str) -> Result<Summary, Error> {
        self.summary_of(&self.find(service).await?).await
    }

    async fn summary_of(&self, record: &Record) -> Result<Summary, Error> {
        Summary::of(record, self.store.has_replica(self.now).await?, self.now)
    }

    /// Finds a service by its id or name. Another project's is as unknown as one that is not there.
    pub async fn find(&self, service: &str) -> Result<Record, Error> {
        let mut records = self.store.records(self.project, Some(service)).await?;
        if let Some(at) = records.iter().position(|record| record.declared.id == service) {
            return Ok(records.swap_remove(at));
        }
        if records.len() > 1 {
            let ids: Vec<_> = records.iter().map(|record| &record.declared.id).collect();
            return Err(Error::Invalid(format!(
                "several services are called {service:?}: give one of the ids {ids:?}"
            )));
        }
        records.pop().ok_or_else(|| Error::Unknown(service.to_owned()))
    }

    /// What a service is run by.
    pub fn spec(&self, record: &Record) -> Result<Spec, Error> {
        let mut spec = Spec::parse(&record.declared, self.catalog).map_err(Error::Invalid)?;
        spec.attach(&mut Status::of(record)?.definitions);
        Ok(spec)
    }

    /// Stops listing a service whose stack has lost its tag. The tag would bring it back.
    pub async fn forget(&self, service: &str) -> Result<Summary, Error> {
        let record = self.find(service).await?;
        if !Declaration::is_untagged(&record.declared) {
            return Err(Error::Invalid(format!(
                "{:?} is still declared: first take it out of its template or the configuration, or take the tag \"tideline\" off its stack",
                record.declared.name
            )));
        }
        self.store.retire(&record.declared.id, self.now).await?;
        self.summary_of(&record).await
    }

    /// Sets or lifts a pause, on which the service decides again within seconds.
    pub async fn set_pause(&self, service: &str, pause: Option<Pause>) -> Result<Summary, Error> {
        let record = self.find(service).await?;
        if let Some(size) = pause.and_then(|pause| pause.size) {
            let declaration =
                Declaration::of(&record.declared).map_err(tideline_store::Error::from)?;
            let settings = declaration.limits().map_err(Error::Invalid)?;
            if settings.bounded(size) != size {
                let (min, max) = (settings.min_size, settings.max_size);
                return Err(Error::Invalid(format!(
                    "the size must be from {min} to {max}, not {size}"
                )));
            }
        }
        if let Some(until) = pause.and_then(|pause| pause.until).filter(|&until| until <= self.now)
        {
            return Err(Error::Invalid(format!(
                "the pause would end at {until}, which has passed"
            )));
        }
        // The time makes the same pause, set again, a new order.
        let stored = pause
            .map(|Pause { size, until }| json!({"size": size, "until": until, "set": self.now}));
        self.store.set_pause(&record.declared.id, stored.as_ref()).await?;
        self.summary(&record.declared.id).await
    }
}
