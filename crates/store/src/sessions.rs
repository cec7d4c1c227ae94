//! The page's sessions, which every replica honours.

use jiff::Timestamp;

use crate::query::query;
use crate::{Result, Store};

impl Store {
    /// Keeps `data` under a new `id` until a time, and drops the sessions that have run out.
    pub async fn begin_session(
        &self,
        id: &str,
        data: &[u8],
        now: Timestamp,
        until: Timestamp,
    ) -> Result<()> {
        self.run(query!("DELETE FROM sessions WHERE until <= $1", now)).await?;
        let insert =
            query!("INSERT INTO sessions (id, until, data) VALUES ($1, $2, $3)", id, until, data);
        self.run(insert).await.map(drop)
    }

    /// The data of a session that has not ended.
    pub async fn session(&self, id: &str, now: Timestamp) -> Result<Option<Vec<u8>>> {
        let query = query!("SELECT data FROM sessions WHERE id = $1 AND until > $2", id, now);
        self.run(query).await?.value()
    }

    /// Ends a session, if there is one.
    pub async fn end_session(&self, id: &str) -> Result<()> {
        self.run(query!("DELETE FROM sessions WHERE id = $1", id)).await.map(drop)
    }
}
