//! The loop of one service: read, decide, store, send.
//!
//! A step never sleeps, and says when the next is due. It may be cut short at any point, since
//! nothing is sent before it is stored. After any error the service is restored from the store,
//! just as after a crash.

use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use tideline_core::time::Slot;
use tideline_core::watch;
use tideline_store::{Error, Lease, Record};

use crate::decider::Decider;
use crate::declaration::Spec;
use crate::equipment::spread;
use crate::intake::Intake;
use crate::learner::Learner;
use crate::ledger::Ledger;
use crate::steering::Steering;
use crate::{Ends, Happening, Host, Pause, Status, later};

/// An incident that is found in older history is no news.
const NEWS_FOR: Duration = Duration::from_hours(6);

/// One service. Each part alone changes its own state, and the status is put together from them.
pub struct Service {
    host: Host,
    spec: Arc<Spec>,
    /// What `spec` was made from.
    declaration: String,
    /// How far the source has been read, and what is wrong with it.
    intake: Intake,
    /// What the readings have taught.
    learner: Learner,
    /// The latest decision.
    decider: Decider,
    /// How the target stands, and the operation in flight.
    steering: Steering,
    /// What is still to be stored.
    ledger: Ledger,
}

/// What is to follow a step.
#[derive(Debug, PartialEq, Eq)]
pub enum Next {
    /// Another step, at this time.
    StepAt(Timestamp),
    /// The service is to be restored from the store.
    Restore,
}

impl Service {
    /// Carries on from what `record` and the store hold.
    pub async fn restore(
        host: Host,
        lease: &Lease,
        record: &Record,
        spec: Spec,
        ends: Ends,
    ) -> Result<Self, Error> {
        let (now, spec, status) = ((host.clock)(), Arc::new(spec), Status::of(record)?);
        let spread = spread(&lease.service);
        let intake = Intake::resume(ends.source, ends.watched, &spec, spread, &status, now);
        let current = intake.current(now);
        Ok(Self {
            learner: Learner::restore(&host, record, &spec, current).await?,
            decider: Decider::resume(&spec, &status, current),
            steering: Steering::resume(ends.target, &spec, &host, spread, &status),
            ledger: Ledger::open(&host, lease, record, &status),
            declaration: record.declared.declaration.clone(),
            host,
            spec,
            intake,
        })
    }

    /// Does what is due now.
    pub async fn step(&mut self) -> Result<Next, Error> {
        let now = (self.host.clock)();
        let decided = self.decider.slot();
        if decided.max(self.learner.controller.next_slot()) > Some(self.intake.current(now)) {
            return Ok(Next::Restore);
        }
        let ready = if now >= self.intake.next_fetch() { self.read(now).await } else { None };
        if ready.is_some() && self.learner.has_missed_much() {
            self.ledger.keep_learned(Vec::new());
            return self.commit().await.map(|()| Next::Restore);
        }

        let due = ready.filter(|&slot| Some(slot) > decided);
        self.steering.watch(due.is_some(), self.decider.is_confined(), &mut self.ledger).await;
        if let Some(slot) = due {
            let record = self.ledger.record().await?;
            if record.declared.declaration != self.declaration {
                return self.save().await.map(|()| Next::Restore);
            }
            let owners = (Pause::of(&record, now)?, &*record.declared.revision);
            let Self { decider, learner, steering, ledger, .. } = self;
            decider.decide(slot, owners, learner, steering, ledger).await;
            if self.learner.is_worth_saving() {
                self.ledger.keep_learned(self.learner.save());
            }
        }
        self.commit().await?;

        if self.steering.send(&mut self.ledger).await {
            self.commit().await?;
        }
        if self.steering.is_ladder_outdated().await {
            return self.save().await.map(|()| Next::Restore);
        }
        Ok(Next::StepAt(self.next_step()))
    }

    /// Stores what the controller has learned. Call it only between steps.
    pub async fn save(&mut self) -> Result<(), Error> {
        if self.learner.has_missed_much() {
            return Ok(());
        }
        let allowance = self.host.allowance.clone();
        let _turn = allowance.learning.acquire().await;
        self.ledger.keep_learned(self.learner.save());
        self.commit().await
    }

    /// Brings readings to the controller and the ledger. Returns the slot that can be decided.
    async fn read(&mut self, now: Timestamp) -> Option<Slot> {
        let fetched = self.intake.fetch(now, self.steering.growing(), self.steering.size()).await;
        self.learner.take_in(&fetched.demand, &fetched.watched, &self.host.allowance).await;
        let tracks = self.spec.signals().map(|signal| signal.track.clone());
        self.ledger.keep_readings(tracks.zip([fetched.demand].into_iter().chain(fetched.watched)));
        fetched.ready
    }

    fn next_step(&self) -> Timestamp {
        let fetch = self.intake.next_fetch();
        self.steering.next_poll().map_or(fetch, |poll| poll.min(fetch))
    }

    async fn commit(&mut self) -> Result<(), Error> {
        let now = (self.host.clock)();
        for event in self.learner.controller.take_events() {
            let time = match &event {
                watch::Event::Began(began) => began.time,
                watch::Event::Ended(end) => end.time,
            };
            if now < later(time, NEWS_FOR) {
                self.ledger.note(now, Happening::Notification(event));
            }
        }
        let notification = self.learner.controller.notification().cloned();
        let mut status = Status { due: Some(self.next_step()), notification, ..Status::default() };
        self.intake.describe(&mut status);
        self.decider.describe(&mut status);
        self.steering.describe(&mut status);
        self.ledger.commit(&status).await
    }
}
