//! The services that exist, and what their owners ask for.

use std::collections::BTreeMap;

use futures::TryFutureExt;
use jiff::Timestamp;
use serde::Serialize;
use sqlx::Row;
use sqlx::any::AnyRow;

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

/// The little that is read about every service, every few seconds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "as in Declared")]
pub struct Listed {
    pub id: String,
    pub project: String,
    pub revision: String,
    /// Rises whenever the declaration changes, or history is imported.
    pub version: i64,
    /// The replica that last claimed it.
    pub holder: Option<String>,
}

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
    /// Adds a service, changes it, or brings it back from retirement.
    pub async fn declare(&self, service: &Declared) -> Result<()> {
        self.upsert(service, true).await
    }

    /// Like [`Self::declare`], except that a retired service stays as it is.
    pub async fn declare_unless_retired(&self, service: &Declared) -> Result<()> {
        self.upsert(service, false).await
    }

    async fn upsert(&self, service: &Declared, even_if_retired: bool) -> Result<()> {
        self.in_time(async {
            sqlx::query(
                "INSERT INTO services (id, name, project, declaration, revision)
                 VALUES ($1, $2, $3, $4, $5)
                 ON CONFLICT (id) DO UPDATE SET
                 generation = services.generation
                 + CASE WHEN services.declaration = excluded.declaration
                 AND services.project = excluded.project THEN 0 ELSE 1 END,
                 name = excluded.name, project = excluded.project, declaration = excluded.declaration,
                 revision = excluded.revision, retired_at = NULL
                 WHERE $6 = 1 OR services.retired_at IS NULL",
            )
            .bind(&service.id)
            .bind(&service.name)
            .bind(&service.project)
            .bind(&service.declaration)
            .bind(&service.revision)
            .bind(i64::from(even_if_retired))
            .execute(&self.pool)
            .await?;
            Ok(())
        })
        .await
    }

    /// Like [`Self::declare`], but only if the stored declaration is still `before`, where `None`
    /// means that the service is absent or retired. Says whether it was.
    pub async fn declare_if(&self, service: &Declared, before: Option<&str>) -> Result<bool> {
        self.in_time(async {
            let query = sqlx::query(if before.is_some() {
                "UPDATE services SET
                 generation = generation + CASE WHEN declaration = $4 AND name = $2 THEN 0 ELSE 1 END,
                 name = $2, project = $3, declaration = $4, revision = $5
                 WHERE id = $1 AND declaration = $6 AND retired_at IS NULL"
            } else {
                "INSERT INTO services (id, name, project, declaration, revision)
                 VALUES ($1, $2, $3, $4, $5)
                 ON CONFLICT (id) DO UPDATE SET generation = services.generation + 1,
                 name = $2, project = $3, declaration = $4, revision = $5, retired_at = NULL
                 WHERE services.retired_at IS NOT NULL"
            });
            let Declared { id, name, project, declaration, revision } = service;
            let values = [id, name, project, declaration, revision].map(String::as_str);
            let query = values.into_iter().chain(before).fold(query, |query, one| query.bind(one));
            Ok(query.execute(&self.pool).await?.rows_affected() > 0)
        })
        .await
    }

    /// Stops listing a service. Its records stay for [`crate::HISTORY_KEPT`], in case it comes
    /// back.
    pub async fn retire(&self, service: &str, now: Timestamp) -> Result<()> {
        self.in_time(async {
            sqlx::query("UPDATE services SET retired_at = $2 WHERE id = $1")
                .bind(service)
                .bind(now.as_millisecond())
                .execute(&self.pool)
                .await?;
            retention::prune_services(&mut *self.pool.acquire().await?, now).await
        })
        .await
    }

    /// Every service that is not retired.
    pub async fn list(&self) -> Result<Vec<Listed>> {
        self.in_time(async {
            let rows = sqlx::query_as(
                "SELECT id, project, revision, generation + imports, holder FROM services
                 WHERE retired_at IS NULL",
            );
            let listed = |(id, project, revision, version, holder)| Listed {
                id,
                project,
                revision,
                version,
                holder,
            };
            Ok(rows.fetch_all(&self.pool).await?.into_iter().map(listed).collect())
        })
        .await
    }

    /// The service with this id, unless it is retired.
    pub async fn record(&self, service: &str) -> Result<Option<Record>> {
        self.in_time(async {
            let query = sqlx::query("SELECT * FROM services WHERE id = $1 AND retired_at IS NULL")
                .bind(service);
            query.fetch_optional(&self.pool).await?.as_ref().map(Record::from_row).transpose()
        })
        .await
    }

    /// The services of one project or of all, with this name or id or with any, by name.
    pub async fn records(&self, project: Option<&str>, name: Option<&str>) -> Result<Vec<Record>> {
        self.in_time(async {
            let query = sqlx::query(
                "SELECT * FROM services WHERE retired_at IS NULL
                 AND project = COALESCE($1, project) AND COALESCE($2, id) IN (id, name)
                 ORDER BY name, id",
            );
            query
                .bind(project)
                .bind(name)
                .fetch_all(&self.pool)
                .await?
                .iter()
                .map(Record::from_row)
                .collect()
        })
        .await
    }

    /// At most `limit` services of one project or of all, in the order of their ids, from the one
    /// that follows the id `after`.
    pub async fn page(
        &self,
        project: Option<&str>,
        after: Option<&str>,
        limit: u32,
    ) -> Result<Vec<Record>> {
        self.in_time(async {
            let query = sqlx::query(
                "SELECT * FROM services WHERE retired_at IS NULL
                 AND project = COALESCE($1, project) AND id > $2 ORDER BY id LIMIT $3",
            );
            let query = query.bind(project).bind(after.unwrap_or_default()).bind(i64::from(limit));
            query.fetch_all(&self.pool).await?.iter().map(Record::from_row).collect()
        })
        .await
    }

    /// The retired services of a project whose history is still kept, by id.
    pub async fn retired(&self, project: &str) -> Result<Vec<Declared>> {
        self.in_time(async {
            let query = sqlx::query(
                "SELECT * FROM services WHERE retired_at IS NOT NULL AND project = $1 ORDER BY id",
            );
            let rows = query.bind(project).fetch_all(&self.pool).await?;
            rows.iter().map(|row| Ok(Record::from_row(row)?.declared)).collect()
        })
        .await
    }

    /// The pause of each service that has one, by its id.
    pub async fn pauses(&self) -> Result<BTreeMap<String, String>> {
        let query = sqlx::query_as("SELECT id, pause FROM services WHERE pause IS NOT NULL");
        Ok(self.in_time(query.fetch_all(&self.pool).err_into()).await?.into_iter().collect())
    }

    /// Sets or lifts the owner's pause.
    pub async fn set_pause(&self, service: &str, pause: Option<&impl Serialize>) -> Result<()> {
        self.in_time(async {
            sqlx::query("UPDATE services SET pause = $2 WHERE id = $1")
                .bind(service)
                .bind(pause.map(serde_json::to_string).transpose()?)
                .execute(&self.pool)
                .await?;
            Ok(())
        })
        .await
    }
}
