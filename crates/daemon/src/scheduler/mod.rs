//! Steps many jobs in real time, with a queue by due time and a bounded number of workers.
//!
//! A job is either in the queue or with one worker, so it never has two steps at once.

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use tideline_service::Clock;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

const WORKERS: usize = 256;
/// A step that takes longer waits for something slow, and then gives its place to another.
/// Otherwise one cloud that hangs would hold up the services of all the others.
const SLOW_STEP: Duration = Duration::from_secs(5);
/// Sleeping no longer than this at a time notices a jump of the clock.
const LONGEST_SLEEP: Duration = Duration::from_mins(1);

/// Work that is done in steps.
pub(crate) trait Job: Send + 'static {
    /// Returns when the next step is due, or `None` if the job has ended.
    fn step(&mut self) -> impl Future<Output = Option<Timestamp>> + Send;
    /// Whether it has been asked to end, which makes its next step due at once.
    fn is_stopping(&self) -> bool;
    /// Whether its next step is also due as soon as one of the scheduler's turns is free.
    fn awaits_turn(&self) -> bool;
    fn admit(&mut self, turn: OwnedSemaphorePermit);
}

pub(crate) enum Message<J> {
    /// A new job, whose first step is due at once.
    Start(J),
    /// Some jobs have been asked to end.
    Stopping,
}

/// A place in the queue: the due time, and then the order of arrival.
type Key = (Timestamp, u64);

pub(crate) struct Scheduler<J> {
    clock: Clock,
    turns: Arc<Semaphore>,
    workers: Arc<Semaphore>,
    queue: BTreeMap<Key, Box<J>>,
    /// The jobs in the queue that wait for a turn.
    awaiting_turn: BTreeSet<Key>,
    arrivals: u64,
    steps: JoinSet<Option<(Timestamp, Box<J>)>>,
}

impl<J: Job> Scheduler<J> {
    pub(crate) fn new(clock: Clock, turns: Arc<Semaphore>) -> Self {
        Self {
            clock,
            turns,
            workers: Semaphore::new(WORKERS).into(),
            queue: BTreeMap::new(),
            awaiting_turn: BTreeSet::new(),
            arrivals: 0,
            steps: JoinSet::new(),
        }
    }

    /// Runs until the last sender is dropped, and then drops every job.
    pub(crate) async fn run(mut self, mut messages: mpsc::UnboundedReceiver<Message<J>>) {
        let mut before = (self.clock)();
        loop {
            let now = (self.clock)();
            if std::mem::replace(&mut before, now).duration_since(now).as_secs() > 0 {
                // The clock was set back, so every due time lies too far ahead.
                self.hurry(|_| true);
            }
            let due = self.queue.keys().next().map_or(Timestamp::MAX, |&(due, _)| due);
            let wait = due.max(now).duration_since(now).unsigned_abs().min(LONGEST_SLEEP);
            let is_turn_wanted = !self.awaiting_turn.is_empty();
            tokio::select! {
                biased;
                message = messages.recv() => match message {
                    Some(Message::Start(job)) => self.push(Timestamp::MIN, Box::new(job)),
                    Some(Message::Stopping) => self.hurry(J::is_stopping),
                    None => return,
                },
                Some(step) = self.steps.join_next() => {
                    if let Ok(Some((due, job))) = step {
                        self.push(due, job);
                    }
                }
                Ok(turn) = self.turns.clone().acquire_owned(), if is_turn_wanted => self.admit(turn),
                Ok(worker) = self.workers.clone().acquire_owned(), if wait.is_zero() => {
                    self.step_first(worker);
                }
                () = sleep(wait), if !wait.is_zero() => {}
            }
        }
    }

    fn push(&mut self, due: Timestamp, job: Box<J>) {
        self.arrivals += 1;
        let key = (if job.is_stopping() { Timestamp::MIN } else { due }, self.arrivals);
        if job.awaits_turn() {
            self.awaiting_turn.insert(key);
        }
        self.queue.insert(key, job);
    }

    fn take(&mut self, key: Key) -> Option<Box<J>> {
        self.awaiting_turn.remove(&key);
        self.queue.remove(&key)
    }

    /// Makes these jobs due at once.
    fn hurry(&mut self, which: impl Fn(&J) -> bool) {
        let chosen = self.queue.iter().filter(|(_, job)| which(job)).map(|(&key, _)| key);
        for key in Vec::from_iter(chosen) {
            self.take(key).into_iter().for_each(|job| self.push(Timestamp::MIN, job));
        }
    }

    fn admit(&mut self, turn: OwnedSemaphorePermit) {
        if let Some(mut job) = self.awaiting_turn.first().copied().and_then(|key| self.take(key)) {
            job.admit(turn);
            self.push(Timestamp::MIN, job);
        }
    }

    fn step_first(&mut self, worker: OwnedSemaphorePermit) {
        let first = self.queue.keys().next().copied();
        let Some(mut job) = first.and_then(|key| self.take(key)) else { return };
        self.steps.spawn(async move {
            let due = {
                let mut step = std::pin::pin!(job.step());
                let in_time = timeout(SLOW_STEP, &mut step).await;
                drop(worker);
                match in_time {
                    Ok(due) => due,
                    Err(_) => step.await,
                }
            };
            Some((due?, job))
        });
    }
}
