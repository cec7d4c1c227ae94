//! Which replica runs which service.
//!
//! A replica renews all its leases at once, by saying that it is alive. Clocks decide only when a
//! service moves. Safety rests on the fence, which no clock affects.

use jiff::Timestamp;

use crate::{Result, Store};

/// The right to write for a service, until another replica claims it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lease {
    /// The service's id.
    pub service: String,
    pub(crate) fence: i64,
}

impl Store {
    /// Says that `replica` is alive until `until`, and returns all those that are alive `now`.
    pub async fn heartbeat(
        &self,
        replica: &str,
        now: Timestamp,
        until: Timestamp,
    ) -> Result<Vec<String>> {
        self.in_time(async {
            sqlx::query(
                "INSERT INTO replicas (id, alive_until) VALUES ($1, $2)
                 ON CONFLICT (id) DO UPDATE SET alive_until = excluded.alive_until",
            )
            .bind(replica)
            .bind(until.as_millisecond())
            .execute(&self.pool)
            .await?;
            sqlx::query("DELETE FROM replicas WHERE alive_until < $1")
                .bind(now.as_millisecond())
                .execute(&self.pool)
                .await?;
            Ok(sqlx::query_scalar("SELECT id FROM replicas").fetch_all(&self.pool).await?)
        })
        .await
    }

    /// Whether any daemon is alive `now`.
    pub async fn has_replica(&self, now: Timestamp) -> Result<bool> {
        self.in_time(async {
            let alive = sqlx::query("SELECT id FROM replicas WHERE alive_until >= $1");
            Ok(alive.bind(now.as_millisecond()).fetch_optional(&self.pool).await?.is_some())
        })
        .await
    }

    /// Gives up all of a replica's leases at once.
    pub async fn leave(&self, replica: &str) -> Result<()> {
        self.in_time(async {
            sqlx::query("DELETE FROM replicas WHERE id = $1")
                .bind(replica)
                .execute(&self.pool)
                .await?;
            Ok(())
        })
        .await
    }

    /// Takes a service, unless another living replica holds it.
    pub async fn claim(&self, service: &str, replica: &str) -> Result<Option<Lease>> {
        self.in_time(async {
            let fences: Vec<i64> = sqlx::query_scalar(
                "UPDATE services SET holder = $2, fence = fence + 1
                 WHERE id = $1 AND NOT EXISTS (SELECT 1 FROM replicas
                 WHERE replicas.id = holder AND replicas.id <> $2)
                 RETURNING fence",
            )
            .bind(service)
            .bind(replica)
            .fetch_all(&self.pool)
            .await?;
            Ok(fences.first().map(|&fence| Lease { service: service.to_owned(), fence }))
        })
        .await
    }

    /// Lets another replica claim a service without waiting.
    pub async fn release(&self, lease: &Lease) -> Result<()> {
        self.in_time(async {
            sqlx::query(
                "UPDATE services SET holder = NULL, fence = fence + 1
                 WHERE id = $1 AND fence = $2",
            )
            .bind(&lease.service)
            .bind(lease.fence)
            .execute(&self.pool)
            .await?;
            Ok(())
        })
        .await
    }
}
