//! The page's sessions, which every replica honours.

use jiff::Timestamp;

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
        self.in_time(async {
            let prune = sqlx::query("DELETE FROM sessions WHERE until <= $1");
            prune.bind(now.as_millisecond()).execute(&self.pool).await?;
            let insert = sqlx::query("INSERT INTO sessions (id, until, data) VALUES ($1, $2, $3)");
            insert.bind(id).bind(until.as_millisecond()).bind(data).execute(&self.pool).await?;
            Ok(())
        })
        .await
    }

    /// The data of a session that has not ended.
    pub async fn session(&self, id: &str, now: Timestamp) -> Result<Option<Vec<u8>>> {
        self.in_time(async {
            let query =
                sqlx::query_scalar("SELECT data FROM sessions WHERE id = $1 AND until > $2");
            Ok(query.bind(id).bind(now.as_millisecond()).fetch_optional(&self.pool).await?)
        })
        .await
    }

    /// Ends a session, if there is one.
    pub async fn end_session(&self, id: &str) -> Result<()> {
        self.in_time(async {
            sqlx::query("DELETE FROM sessions WHERE id = $1").bind(id).execute(&self.pool).await?;
            Ok(())
        })
        .await
    }
}
