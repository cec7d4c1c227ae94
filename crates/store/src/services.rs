//! The services that exist, and what their owners ask for.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;
use sqlx::Row;
use sqlx::any::AnyRow;

use crate::query::{Query, query};
use crate::{Result, Store, retention};

/// A service as it was found, in a stack or in the configuration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declared {
    /// Never changes.
    pub id: String,
    /// What its owner calls it.
    pub name: String,
    /// Keystone's id of its project.
    pub project: String,
    /// What its owner asked for, as JSON.
    pub declaration: String,
    /// The revision of whatever the declaration was read from.
    pub revision: String,
}

/// The little that a replica must know about every service.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "as in Declared")]
pub struct Listed {
    pub id: String,
    pub project: String,
    pub revision: String,
    /// Rises whenever the declaration changes or history is imported.
    pub version: i64,
    /// The replica that last claimed it.
    pub holder: Option<String>,
}

/// Changes when a service is added or retired, or its version rises. It is much cheaper to read
/// than the list. Two changes can cancel out, so the list must still be read now and then.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ListDigest(Option<(i64, i64, i64)>);

/// All that is stored about a service, apart from its history and journal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// What its owner asked for.
    pub declared: Declared,
    /// What its holder last reported, as JSON.
    pub status: Option<String>,
    /// Its owner's pause, as JSON.
    pub pause: Option<String>,
    /// How often history was imported.
    pub imports: i64,
}

impl Record {
    fn from_row(row: &AnyRow) -> Result<Self> {
        let declared = Declared {
            id: row.try_get("id")?,
            name: row.try_get("name")?,
            project: row.try_get("project")?,
            declaration: row.try_get("declaration")?,
            revision: row.try_get("revision")?,
        };
        Ok(Self {
            declared,
            status: row.try_get("status")?,
            pause: row.try_get("pause")?,
            imports: row.try_get("imports")?,
        })
    }
}

impl Store {
    /// Stops listing a service. Its records stay for [`crate::HISTORY_KEPT`], in case it comes
    /// back.
    pub async fn retire(&self, service: &str, now: Timestamp) -> Result<()> {
        self.retire_where(service, None, now).await.map(drop)
    }

    /// Like [`Self::retire`], but only if it is listed with this declaration. Says whether it was.
    pub async fn retire_if(&self, service: &Declared, now: Timestamp) -> Result<bool> {
        self.retire_where(&service.id, Some(&service.declaration), now).await
    }

    async fn retire_where(
        &self,
        id: &str,
        declaration: Option<&str>,
        now: Timestamp,
    ) -> Result<bool> {
        let update = query!(
            "UPDATE services SET retired_at = $2 WHERE id = $1
             AND ((declaration = $3 AND retired_at IS NULL) OR $3 IS NULL)",
            id,
            now,
            declaration,
        );
        let is_retired = self.run(update).await?.matched > 0;
        let prune =
            || async { retention::prune_services(&mut *self.pool.acquire().await?, now).await };
        self.call(prune).await.map(|()| is_retired)
    }

    /// Every service that is not retired.
    pub async fn list(&self) -> Result<Vec<Listed>> {
        let query = query!(
            "SELECT id, project, revision, generation + imports, holder FROM services
             WHERE retired_at IS NULL"
        );
        let listed = |(id, project, revision, version, holder)| Listed {
            id,
            project,
            revision,
            version,
            holder,
        };
        Ok(self.run(query).await?.tuples()?.into_iter().map(listed).collect())
    }

    /// A digest of [`Self::list`], without the revisions and the holders.
    pub async fn list_digest(&self) -> Result<ListDigest> {
        let query = query!(
            "SELECT COUNT(*), COUNT(retired_at),
             CAST(COALESCE(SUM(generation + imports), 0) AS INTEGER) FROM services"
        );
        Ok(ListDigest(self.run(query).await?.tuples()?.pop()))
    }

    /// The service with this id, unless it is retired.
    pub async fn record(&self, service: &str) -> Result<Option<Record>> {
        let query = query!("SELECT * FROM services WHERE id = $1 AND retired_at IS NULL", service);
        Ok(self.read_records(query).await?.pop())
    }

    /// The services of one project or of all, with this name or id or with any, by name.
    pub async fn records(&self, project: Option<&str>, name: Option<&str>) -> Result<Vec<Record>> {
        let query = query!(
            "SELECT * FROM services WHERE retired_at IS NULL
             AND project = COALESCE($1, project) AND COALESCE($2, id) IN (id, name)
             ORDER BY name, id",
            project,
            name,
        );
        self.read_records(query).await
    }

    /// At most `limit` services of one project or of all, in the order of their ids, from the one
    /// that follows the id `after`.
    pub async fn page(
        &self,
        project: Option<&str>,
        after: Option<&str>,
        limit: u32,
    ) -> Result<Vec<Record>> {
        let query = query!(
            "SELECT * FROM services WHERE retired_at IS NULL
             AND project = COALESCE($1, project) AND id > $2 ORDER BY id LIMIT $3",
            project,
            after.unwrap_or_default(),
            limit,
        );
        self.read_records(query).await
    }

    /// The retired services of a project whose history is still kept, by id.
    pub async fn retired(&self, project: &str) -> Result<Vec<Declared>> {
        let query = query!(
            "SELECT * FROM services WHERE retired_at IS NOT NULL AND project = $1 ORDER BY id",
            project,
        );
        Ok(self.read_records(query).await?.into_iter().map(|record| record.declared).collect())
    }

    /// The pause of each service that has one, by its id.
    pub async fn pauses(&self) -> Result<BTreeMap<String, String>> {
        let query = query!("SELECT id, pause FROM services WHERE pause IS NOT NULL");
        Ok(self.run(query).await?.tuples()?.into_iter().collect())
    }

    /// Sets or lifts the owner's pause.
    pub async fn set_pause(&self, service: &str, pause: Option<&impl Serialize>) -> Result<()> {
        let pause = pause.map(serde_json::to_string).transpose()?;
        let update =
            query!("UPDATE services SET pause = $2 WHERE id = $1", service, pause.as_deref());
        self.run(update).await.map(drop)
    }

    /// Like [`Self::set_pause`], but only if the stored pause is still the one `before`, where an
    /// empty text stands for none. Says whether it was.
    pub async fn set_pause_if(
        &self,
        service: &str,
        before: &str,
        pause: Option<&impl Serialize>,
    ) -> Result<bool> {
        let pause = pause.map(serde_json::to_string).transpose()?;
        let update = query!(
            "UPDATE services SET pause = $2 WHERE id = $1 AND COALESCE(pause, '') = $3",
            service,
            pause.as_deref(),
            before,
        );
        Ok(self.run(update).await?.matched > 0)
    }

    async fn read_records(&self, query: Query<'_>) -> Result<Vec<Record>> {
        self.run(query).await?.rows.iter().map(Record::from_row).collect()
    }
}
