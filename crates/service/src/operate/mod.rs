//! Reading and pausing services through the store, for the commands and the API alike. It works
//! whether or not a daemon is running, and on any replica.

mod capacity;
mod explanation;
mod fields;
mod history;
mod next_step;
mod pause;
mod plan;
mod registry;
mod summary;
mod summary_text;
mod timeline;

use jiff::Timestamp;
use tideline_store::{Record, Store};

pub use self::explanation::{Explanation, moment};
pub use self::fields::Fields;
pub use self::history::{History, Row};
pub use self::next_step::NextStep;
pub use self::pause::PauseRequest;
pub use self::registry::{
    HeatResource, NewService, Registry, RegistryError, Requester, ServiceChange, SurveyPage,
    SurveyRequest,
};
pub use self::summary::{Health, Overview, ServicePage, Summary};
pub use self::timeline::{Point, Timeline};
use crate::Status;
use crate::declaration::{Catalog, Declaration, Origin, Spec};

/// Why a service cannot be read or changed.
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
        Ok(Overview { services: self.summaries(&records).await? })
    }

    /// How at most `limit` of them stand, from the one whose id follows `marker`.
    pub async fn page(&self, marker: Option<&str>, limit: u32) -> Result<ServicePage, Error> {
        let mut records = self.store.page(self.project, marker, limit.saturating_add(1)).await?;
        let has_more = records.len() > limit as usize;
        records.truncate(limit as usize);
        let next = records.last().filter(|_| has_more).map(|last| last.declared.id.clone());
        Ok(ServicePage { services: self.summaries(&records).await?, next })
    }

    async fn summaries(&self, records: &[Record]) -> Result<Vec<Summary>, Error> {
        let is_served = self.store.has_replica(self.now).await?;
        records.iter().map(|record| Summary::of(record, is_served, self.now)).collect()
    }

    /// How one stands.
    pub async fn summary(&self, service: &str) -> Result<Summary, Error> {
        self.summary_of(&self.find(service).await?).await
    }

    /// The same, from a record that [`Self::find`] gave.
    pub async fn summary_of(&self, record: &Record) -> Result<Summary, Error> {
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

    /// What a service is run by, with the capacity and the flavors that its daemon has found.
    pub fn spec(&self, record: &Record) -> Result<Spec, Error> {
        let mut spec = Spec::parse(&record.declared, self.catalog).map_err(Error::Invalid)?;
        let status = Status::of(record)?;
        spec.recall(&status);
        let Status { mut definitions, capacity, ladder, .. } = status;
        spec.attach(&mut definitions);
        if let Some(capacity) = capacity {
            spec.settings = spec.settings.with_capacity(&capacity);
        }
        // Flavors from before a change of the properties may no longer fit, and are then left out.
        let mut resized = spec.clone();
        if ladder.is_some_and(|ladder| !spec.flavors.is_empty() && resized.climb(ladder).is_ok()) {
            spec = resized;
        }
        Ok(spec)
    }

    /// Stops listing a service whose stack has lost its tag, which the tag would bring back. It
    /// also removes a broken service of the API, whose project may have nobody left to do that.
    pub async fn forget(&self, service: &str) -> Result<Summary, Error> {
        let record = self.find(service).await?;
        let is_abandoned = Origin::of(&record.declared) == Origin::Api
            && Status::of(&record)?.problems.setup.is_some();
        if !is_abandoned && !Declaration::is_untagged(&record.declared) {
            return Err(Error::Invalid(format!(
                "{:?} is still declared: first take it out of its template or the configuration, or take the tag \"tideline\" off its stack. A service of the API is deleted there",
                record.declared.name
            )));
        }
        self.store.retire(&record.declared.id, self.now).await?;
        self.summary_of(&record).await
    }
}
