//! Forms from earlier releases, as adapters over the present ones.
#![allow(deprecated)]

use tideline_core::{TaggedDay, UnusualDay};

use crate::{Declared, Result, Store};

impl Store {
    /// The tagged days of a metric, oldest first.
    #[deprecated = "use unusual_days"]
    pub async fn tagged_days(&self, service: &str, metric: &str) -> Result<Vec<TaggedDay>> {
        let days = self.unusual_days(service, metric).await?.into_iter();
        Ok(days.filter(|day| !day.tags.is_empty()).map(TaggedDay::from).collect())
    }

    /// Keeps `days`, which are in order.
    #[deprecated = "use keep_unusual_days"]
    pub async fn keep_tagged_days(
        &self,
        service: &str,
        metric: &str,
        days: &[TaggedDay],
    ) -> Result<()> {
        let days: Vec<_> = days.iter().cloned().map(UnusualDay::from).collect();
        self.keep_unusual_days(service, metric, &days).await
    }

    /// Like [`Self::declare`], except that a retired service stays as it is.
    #[deprecated = "use declare_if"]
    pub async fn declare_unless_retired(&self, service: &Declared) -> Result<()> {
        self.upsert(service, false).await
    }
}
