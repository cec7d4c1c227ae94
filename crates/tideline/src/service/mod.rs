//! The loop of one service: read, decide, store, send.
//!
//! A step never sleeps, and says when the next is due. It may be cut short at any point, since
//! nothing is sent before it is stored. After any error the service is restored from the store,
//! just as after a crash.

mod ends;
mod events;
mod intake;
mod learner;
mod learning;
mod ledger;
mod memory;
mod sight;
mod status;
mod steering;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use tideline_actuator::Target;
use tideline_store::{Error, Lease, Record};

pub(crate) use self::ends::Ends;
use self::intake::Intake;
pub(crate) use self::intake::later;
use self::learner::Learner;
pub(crate) use self::ledger::Ledger;
use self::memory::Origin;
pub(crate) use self::status::{Entry, Happening, Pause, Problems, Status};
use crate::daemon::Context;
use crate::declaration::Spec;

/// What is learned is saved after this many readings: six hours of five-minute slots.
const SAVE_EVERY: usize = 72;
/// With this many readings that came too late for the controller, it learns its history again.
const RELEARN_AFTER: usize = 12;
/// The shortest and the longest time between two looks at an operation.
const POLLS: (Duration, Duration) = (Duration::from_secs(3), Duration::from_mins(1));

pub(crate) struct Service {
    context: Arc<Context>,
    spec: Spec,
    intake: Intake,
    learner: Learner,
    target: Box<dyn Target>,
    ledger: Ledger,
    origin: Origin,
    next_fetch: Timestamp,
    /// Readings since the controller was last saved, and those that it missed.
    unsaved: usize,
    missed: usize,
    /// Why the last look at the target failed.
    unreachable: Option<String>,
    must_send: bool,
    /// The sizes at which the ladder of flavors was last checked.
    ladder_at: Option<Vec<u32>>,
}

/// What is to follow a step.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Next {
    StepAt(Timestamp),
    Restore,
}

impl Service {
    pub(crate) async fn restore(
        context: Arc<Context>,
        lease: &Lease,
        record: &Record,
        spec: Spec,
        ends: Ends,
    ) -> Result<Self, Error> {
        let (now, grid) = (context.now(), spec.settings.clock.grid);
        let mut ledger = Ledger::open(&context, lease, record)?;
        let status = &mut ledger.status;
        status.problems.setup = None;
        let mut intake = Intake::new(
            ends.source,
            ends.watched,
            grid,
            spec.missing_as_zero,
            spread(&lease.service),
        );
        let read_until =
            status.read_until.take().filter(|(track, _)| *track == spec.demand.track.key());
        intake.resume(read_until.map(|(_, time)| time), now);
        // A decision from the future was made by a clock that has since been set back.
        status.decision.take_if(|decision| grid.slot_at(decision.at) > intake.current(now));
        let (learner, unsaved) = {
            let _turn = context.restoring.acquire().await;
            memory::restore(&context.store, record, &spec, intake.current(now)).await?
        };
        Ok(Self {
            origin: Origin::of(record, &spec),
            target: ends.target,
            context,
            spec,
            intake,
            learner,
            ledger,
            next_fetch: now,
            unsaved,
            missed: 0,
            unreachable: None,
            must_send: false,
            ladder_at: None,
        })
    }

    pub(crate) async fn step(&mut self) -> Result<Next, Error> {
        let (now, grid) = (self.context.now(), self.spec.settings.clock.grid);
        let decided =
            self.ledger.status.decision.as_ref().map(|decision| grid.slot_at(decision.at));
        if decided.max(self.learner.controller.next_slot()) > Some(self.intake.current(now)) {
            return Ok(Next::Restore);
        }
        let ready = if now >= self.next_fetch { self.take_in(now).await } else { None };
        if ready.is_some() && self.missed >= RELEARN_AFTER {
            self.ledger.batch.learned = Some(Vec::new());
            self.commit().await?;
            return Ok(Next::Restore);
        }

        let due = ready.filter(|&slot| Some(slot) > decided);
        if let Some(operation) = self.ledger.status.progress.operation.clone() {
            self.look(operation.order(), false).await;
        } else if due.is_some() && self.is_look_due(now) {
            self.look(&[], self.is_inspection_due(now)).await;
        }
        if let Some(slot) = due {
            let record = self.context.store.record(&self.ledger.lease.service).await?;
            self.decide(slot, Pause::of(&record.ok_or(Error::Fenced)?, now)?).await;
        }
        if due.is_some() && self.unsaved >= SAVE_EVERY {
            (self.ledger.batch.learned, self.unsaved) =
                (Some(self.origin.save(&self.learner.controller)), 0);
        }
        self.commit().await?;
        if std::mem::take(&mut self.must_send) {
            self.send().await;
            self.commit().await?;
        }
        if self.is_ladder_outdated().await {
            return self.save().await.map(|()| Next::Restore);
        }
        Ok(Next::StepAt(self.next_step()))
    }

    /// Stores what the controller has learned. Call it only between steps.
    pub(crate) async fn save(&mut self) -> Result<(), Error> {
        if self.missed >= RELEARN_AFTER {
            return Ok(());
        }
        self.ledger.batch.learned = Some(self.origin.save(&self.learner.controller));
        self.commit().await
    }

    /// A larger disk or another number of servers changes what a tier can be resized to.
    async fn is_ladder_outdated(&mut self) -> bool {
        let (status, is_resized) = (&self.ledger.status, !self.spec.flavors.is_empty());
        if !is_resized || status.progress.operation.is_some() || status.settled == self.ladder_at {
            return false;
        }
        let Ok(Some(ladder)) = self.target.ladder().await else { return false };
        self.ladder_at = status.settled.clone();
        self.spec.settings.sizes != Some(ladder)
    }

    /// An operation is polled ever less often as it ages, and less often in a large region.
    fn next_step(&self) -> Timestamp {
        let now = self.context.now();
        let operation = self.ledger.status.progress.operation.as_ref();
        let age = operation.map(|operation| now.duration_since(operation.started).unsigned_abs());
        let shortest = POLLS.0.max(self.context.look_interval() / 40);
        let poll = age.map(|age| later(now, age.max(shortest).min(POLLS.1)));
        poll.map_or(self.next_fetch, |poll| poll.min(self.next_fetch))
    }

    async fn commit(&mut self) -> Result<(), Error> {
        self.note_incidents(self.context.now());
        let track = &self.spec.demand.track;
        self.ledger.status.read_until =
            Some((track.key(), track.grid.start_of(self.intake.read_until)));
        self.ledger.status.problems.target = self.target_problem();
        self.ledger.status.describe_target(&self.spec);
        self.ledger.status.due = Some(self.next_step());
        self.ledger.commit().await
    }
}

/// A number from 0 to 1 that differs from service to service.
fn spread(service: &str) -> f64 {
    let mut hasher = DefaultHasher::new();
    service.hash(&mut hasher);
    hasher.finish() as f64 / u64::MAX as f64
}

/// Runs long work off the threads that the other services share. A panic stays the caller's.
pub(crate) async fn compute<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    match tokio::task::spawn_blocking(work).await {
        Ok(result) => result,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        Err(_) => std::future::pending().await,
    }
}
