//! What the sources have in common that read each server's series from a Prometheus.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use tideline_core::Reading;
use tideline_core::time::Slot;

use super::{Found, Group, Servers};
use crate::source::CHECK_CEILOMETER;
use crate::{Error, Source, Tally};

#[async_trait]
pub(crate) trait Scraped: Send + Sync {
    /// Where the series are.
    const DATABASE: &str;
    /// What to do when no server has any, and when only some have.
    const IF_ALL_ARE_SILENT: &str;
    const IF_SOME_ARE_SILENT: &str = CHECK_CEILOMETER;

    fn servers(&self) -> &Servers;

    fn group(&self) -> &Group;

    fn series_name(&self) -> String;

    async fn members(&self, slots: &Range<Slot>, now: Timestamp) -> Result<Found, Error>;
}

#[async_trait]
impl<T: Scraped> Source for T {
    async fn read(&self, slots: Range<Slot>) -> Result<Vec<Option<Reading>>, Error> {
        Ok(self.group().sum(&self.members(&slots, Timestamp::now()).await?.0, slots))
    }

    async fn tally(
        &self,
        slots: Range<Slot>,
        now: Timestamp,
        size: Option<u32>,
    ) -> Result<Vec<Tally>, Error> {
        let found = self.members(&slots, now).await?;
        self.servers().tally(self.group(), found, (slots, now, size)).await
    }

    async fn too_young(&self, now: Timestamp) -> Option<Duration> {
        self.servers().too_young(self.group(), now).await
    }

    async fn why_empty(&self, slots: Range<Slot>) -> String {
        let series = self.series_name();
        match (self.members(&slots, Timestamp::now()).await, &self.servers().key) {
            (Err(error), _) => error.to_string(),
            (Ok((_, present)), Some(key)) if present.is_empty() => format!(
                "Nova has no server whose metering.server_group is {key}: give the servers that metadata"
            ),
            (Ok((_, present)), None) if present.is_empty() => "the group has no servers".to_owned(),
            (Ok((members, present)), _) if members.is_empty() => format!(
                "{} has no recent {series} for the group's {} servers: {}",
                T::DATABASE,
                present.len(),
                T::IF_ALL_ARE_SILENT
            ),
            _ => format!("the group's servers are booting, or their {series} is arriving late"),
        }
    }

    fn sums_instances(&self) -> bool {
        true
    }

    fn remedy_for_silence(&self) -> &'static str {
        T::IF_SOME_ARE_SILENT
    }

    fn server_loads(&self) -> BTreeMap<String, f64> {
        self.group().loads.by_server()
    }

    fn running_servers(&self) -> Option<u32> {
        self.group().running_servers()
    }
}
