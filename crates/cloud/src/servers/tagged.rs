//! The servers that have a tag. Tagging does not count as a change of a server, so the listing of
//! changes would miss it.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::Instant;

use super::{ServerRecord, WHOLE_EVERY, list};
use crate::{Error, Project};

type Listings = HashMap<String, (Instant, Vec<ServerRecord>)>;

/// The latest listing of each tag, and when it was begun.
#[derive(Default)]
pub(crate) struct TagCache(Mutex<Listings>);

impl TagCache {
    pub(crate) async fn of(
        &self,
        project: &Project,
        tag: &str,
        max_age: Duration,
    ) -> Result<Vec<ServerRecord>, Error> {
        if let Some((_, servers)) = self.lock().get(tag).filter(|(at, _)| at.elapsed() < max_age) {
            return Ok(servers.clone());
        }
        let begun = Instant::now();
        let mut servers = list(project, Some(("tags", tag.to_owned()))).await?;
        // Nova ignores a filter that it does not know, and its database may ignore case.
        servers.retain(|server| server.has_tag(tag) && !server.is_deleted());
        let mut listings = self.lock();
        listings.retain(|_, (at, _)| at.elapsed() < WHOLE_EVERY);
        listings.insert(tag.to_owned(), (begun, servers.clone()));
        Ok(servers)
    }

    fn lock(&self) -> MutexGuard<'_, Listings> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
