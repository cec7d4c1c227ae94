//! Many groups in one request. Questions queue while a request is out, and whoever gets the next
//! turn asks for all that wait on the same metric and times. An idle daemon waits for nothing.

use std::sync::{Mutex, PoisonError};

use tokio::sync::{Semaphore, oneshot};

use super::measures::{Measured, Query, ServerFilter};
use crate::Error;

const MOST_GROUPS: usize = 50;
/// Longer stretches, in seconds, fill history, and are large enough for one group.
const LONGEST_SHARED: i64 = 12 * 3600;
const TURNS: usize = 2;

type Answer = Result<Vec<Measured>, Error>;

struct Question {
    wanted: ServerFilter,
    query: Query,
    /// Dropped unanswered when a shared request is refused: each group then asks alone.
    reply: oneshot::Sender<Answer>,
}

pub(super) struct Batcher {
    waiting: Mutex<Vec<Question>>,
    turns: Semaphore,
}

impl Default for Batcher {
    fn default() -> Self {
        Self { waiting: Mutex::default(), turns: Semaphore::new(TURNS) }
    }
}

impl Batcher {
    pub(super) async fn ask<F: Future<Output = Answer>>(
        &self,
        wanted: &ServerFilter,
        query: Query,
        fetch: impl Fn(Vec<ServerFilter>, Query) -> F,
    ) -> Answer {
        if query.stop.duration_since(query.start).as_secs() <= LONGEST_SHARED {
            let (reply, mut answer) = oneshot::channel();
            let question = Question { wanted: wanted.clone(), query: query.clone(), reply };
            self.waiting.lock().unwrap_or_else(PoisonError::into_inner).push(question);
            let shared = loop {
                let turn = tokio::select! {
                    biased;
                    answer = &mut answer => break answer,
                    turn = self.turns.acquire() => turn,
                };
                let batch = self.take(&query);
                if batch.is_empty() {
                    drop(turn);
                    break answer.await;
                }
                let groups = batch.iter().map(|question| question.wanted.clone()).collect();
                deliver(batch, fetch(groups, query.clone()).await);
            };
            if let Ok(answer) = shared {
                return answer;
            }
        }
        fetch(vec![wanted.clone()], query).await
    }

    fn take(&self, query: &Query) -> Vec<Question> {
        let mut waiting = self.waiting.lock().unwrap_or_else(PoisonError::into_inner);
        waiting.retain(|question| !question.reply.is_closed());
        waiting.extract_if(.., |question| question.query == *query).take(MOST_GROUPS).collect()
    }
}

fn deliver(batch: Vec<Question>, answer: Answer) {
    // One group's odd archive policy must not cost the others their readings.
    let refused =
        matches!(&answer, Err(Error::Cloud(error)) if matches!(error.status(), Some(400 | 404)));
    if refused && batch.len() > 1 {
        return;
    }
    for Question { wanted: ServerFilter { group, .. }, reply, .. } in batch {
        let own = |all: &Vec<Measured>| {
            all.iter()
                .filter(|server| server.resource.server_group.as_ref() == Some(&group))
                .cloned()
                .collect()
        };
        // A service that stopped meanwhile no longer listens.
        let _ = reply.send(answer.as_ref().map(own).map_err(Error::clone));
    }
}
