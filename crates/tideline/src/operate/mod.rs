//! Reading and steering services through the store, for the commands and the API alike. It works
//! whether or not a daemon is running, and on any replica.

mod explanation;
mod overview;
mod summary;
mod timeline;

use jiff::Timestamp;
use tideline_store::{Record, Store};

pub(crate) use self::explanation::Explanation;
pub(crate) use self::overview::Overview;
pub(crate) use self::summary::{Health, Summary};
pub(crate) use self::timeline::Timeline;
use crate::config::Config;
use crate::declaration::{Declaration, Spec};
use crate::service::Pause;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("there is no service {0:?}: `tideline status` lists them")]
    Unknown(String),
    /// The request cannot be carried out as it stands.
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Store(#[from] tideline_store::Error),
}

/// The services that one caller may see and change.
#[derive(Clone, Copy)]
pub(crate) struct Operator<'a> {
    pub(crate) store: &'a Store,
    pub(crate) config: &'a Config,
    /// The caller's project, or `None` for all.
    pub(crate) project: Option<&'a str>,
    pub(crate) now: Timestamp,
}

impl Operator<'_> {
    pub(crate) async fn overview(&self) -> Result<Overview, Error> {
        let records = self.store.records(self.project, None).await?;
        let services = records.iter().map(|record| Summary::of(record, self.now));
        Ok(Overview { services: services.collect::<Result<_, _>>()? })
    }

    pub(crate) async fn summary(&self, service: &str) -> Result<Summary, Error> {
        Summary::of(&self.find(service).await?, self.now)
    }

    /// Finds a service by its id or name. Another project's is as unknown as one that is not there.
    pub(crate) async fn find(&self, service: &str) -> Result<Record, Error> {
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

    pub(crate) fn spec(&self, record: &Record) -> Result<Spec, Error> {
        Spec::parse(&record.declared, self.config).map_err(Error::Invalid)
    }

    /// Stops listing a service whose stack has lost its tag. The tag would bring it back.
    pub(crate) async fn forget(&self, service: &str) -> Result<Summary, Error> {
        let record = self.find(service).await?;
        if !Declaration::is_untagged(&record.declared) {
            return Err(Error::Invalid(format!(
                "{:?} is still declared: first take the tag \"tideline\" off its stack, or take it out of the configuration",
                record.declared.name
            )));
        }
        self.store.retire(&record.declared.id, self.now).await?;
        Summary::of(&record, self.now)
    }

    /// Sets or lifts a pause, which holds from the service's next decision on.
    pub(crate) async fn set_pause(
        &self,
        service: &str,
        pause: Option<Pause>,
    ) -> Result<Summary, Error> {
        let record = self.find(service).await?;
        if let Some(size) = pause.and_then(|pause| pause.size) {
            let settings = self.spec(&record)?.settings;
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
        self.store.set_pause(&record.declared.id, pause.as_ref()).await?;
        self.summary(&record.declared.id).await
    }
}
