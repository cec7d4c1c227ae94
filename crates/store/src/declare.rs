//! Adding a service, and changing what its owner asks for.

use crate::query::query;
use crate::{Declared, Error, Result, Store};

impl Store {
    /// Adds a service, changes it, or brings it back from retirement.
    pub async fn declare(&self, service: &Declared) -> Result<()> {
        self.upsert(service, true).await
    }

    pub(crate) async fn upsert(&self, service: &Declared, even_if_retired: bool) -> Result<()> {
        let Declared { id, name, project, declaration, revision } = service;
        let insert = query!(
            "INSERT INTO services (id, name, project, declaration, revision)
             VALUES ($1, $2, $3, $4, $5) ON CONFLICT (id) DO NOTHING",
            id,
            name,
            project,
            declaration,
            revision,
        );
        let update = query!(
            "UPDATE services SET generation = generation + CASE
             WHEN project = $3 AND declaration = $4 THEN 0 ELSE 1 END,
             name = $2, project = $3, declaration = $4, revision = $5, retired_at = NULL
             WHERE id = $1 AND ($6 = 1 OR retired_at IS NULL)",
            id,
            name,
            project,
            declaration,
            revision,
            i64::from(even_if_retired),
        );
        self.call(|| async {
            let mut transaction = self.pool.begin().await?;
            insert.run(&mut transaction).await?;
            update.run(&mut transaction).await?;
            Ok(transaction.commit().await?)
        })
        .await
    }

    /// Like [`Self::declare`], but only if the stored declaration is still `before`, where `None`
    /// means that the service is absent or retired. Says whether it was.
    pub async fn declare_if(&self, service: &Declared, before: Option<&str>) -> Result<bool> {
        let Declared { id, name, project, declaration, revision } = service;
        let update = query!(
            "UPDATE services SET generation = generation + CASE
             WHEN retired_at IS NULL AND name = $2 AND project = $3 AND declaration = $4
             THEN 0 ELSE 1 END,
             name = $2, project = $3, declaration = $4, revision = $5, retired_at = NULL
             WHERE id = $1
             AND CASE WHEN retired_at IS NULL THEN declaration = $6 ELSE $6 IS NULL END",
            id,
            name,
            project,
            declaration,
            revision,
            before,
        );
        let is_swapped = self.run(update).await?.matched > 0;
        if is_swapped || before.is_some() {
            return Ok(is_swapped);
        }
        // With `ON CONFLICT`, MariaDB counts a row that was there like one that it added.
        let insert = query!(
            "INSERT INTO services (id, name, project, declaration, revision)
             VALUES ($1, $2, $3, $4, $5)",
            id,
            name,
            project,
            declaration,
            revision,
        );
        match self.run(insert).await {
            Err(Error::Database(sqlx::Error::Database(error))) if error.is_unique_violation() => {
                Ok(false)
            }
            outcome => outcome.map(|_| true),
        }
    }
}
