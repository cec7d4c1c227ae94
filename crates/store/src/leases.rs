//! Which replica runs which service.
//!
//! A replica renews all its leases at once, by saying that it is alive. Clocks decide only when a
//! service moves. Safety rests on the fence, which no clock affects.

use jiff::Timestamp;

use crate::query::query;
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
        let renew = query!(
            "INSERT INTO replicas (id, alive_until) VALUES ($1, $2)
             ON CONFLICT (id) DO UPDATE SET alive_until = excluded.alive_until",
            replica,
            until,
        );
        self.call(|| async {
            let mut connection = self.pool.acquire().await?;
            renew.run(&mut connection).await?;
            query!("DELETE FROM replicas WHERE alive_until < $1", now).run(&mut connection).await?;
            query!("SELECT id FROM replicas").run(&mut connection).await?.column()
        })
        .await
    }

    /// Whether any daemon is alive `now`.
    pub async fn has_replica(&self, now: Timestamp) -> Result<bool> {
        let alive = query!("SELECT id FROM replicas WHERE alive_until >= $1", now);
        Ok(!self.run(alive).await?.rows.is_empty())
    }

    /// Gives up all of a replica's leases at once.
    pub async fn leave(&self, replica: &str) -> Result<()> {
        self.run(query!("DELETE FROM replicas WHERE id = $1", replica)).await.map(drop)
    }

    /// Takes a service, unless another living replica holds it.
    pub async fn claim(&self, service: &str, replica: &str) -> Result<Option<Lease>> {
        let take = query!(
            "UPDATE services SET holder = $2, fence = fence + 1
             WHERE id = $1 AND NOT EXISTS (SELECT 1 FROM replicas
             WHERE replicas.id = holder AND replicas.id <> $2)",
            service,
            replica,
        );
        self.call(|| async {
            let mut transaction = self.pool.begin().await?;
            if take.run(&mut transaction).await?.matched == 0 {
                return Ok(None);
            }
            let read = query!("SELECT fence FROM services WHERE id = $1", service);
            let fence = read.run(&mut transaction).await?.value()?;
            transaction.commit().await?;
            Ok(fence.map(|fence| Lease { service: service.to_owned(), fence }))
        })
        .await
    }

    /// Lets another replica claim a service without waiting.
    pub async fn release(&self, lease: &Lease) -> Result<()> {
        let update = query!(
            "UPDATE services SET holder = NULL, fence = fence + 1 WHERE id = $1 AND fence = $2",
            &lease.service,
            lease.fence,
        );
        self.run(update).await.map(drop)
    }
}
