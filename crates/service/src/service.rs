//! The loop of one service: read, decide, store, send.
//!
//! A step never sleeps, and says when the next is due. It may be cut short at any point, since
//! nothing is sent before it is stored. After any error the service is restored from the store,
//! just as after a crash.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use tideline_core::time::Slot;
use tideline_core::watch;
use tideline_store::{Error, Lease, Record};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::archive::Archive;
use crate::decider::{Decider, Terms};
use crate::declaration::Spec;
use crate::equipment::spread;
use crate::intake::{Fetched, Intake};
use crate::learner::{Learner, Lesson};
use crate::ledger::Ledger;
use crate::scorecard::Scorekeeper;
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
    /// As in [`Status`].
    definitions: BTreeMap<String, String>,
    /// Its owner's pause, as last read.
    pause: Option<Pause>,
    /// Its turn to learn its history again, when that has come.
    turn: Option<OwnedSemaphorePermit>,
    /// Shared with the other services of its stack.
    place: Arc<Semaphore>,
    /// How far the source has been read, and what is wrong with it.
    intake: Intake,
    /// What the readings have taught.
    learner: Learner,
    /// The latest decision.
    decider: Decider,
    /// How the target stands, and the operation in flight.
    steering: Steering,
    /// How it has fared.
    scorekeeper: Scorekeeper,
    /// Its tagged days.
    archive: Archive,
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
        mut spec: Spec,
        ends: Ends,
    ) -> Result<Self, Error> {
        let (now, mut status) = ((host.clock)(), Status::of(record)?);
        spec.attach(&mut status.definitions);
        let (spec, spread) = (Arc::new(spec), spread(&lease.service));
        let intake = Intake::resume(ends.source, ends.watched, &spec, spread, &status, now);
        let current = intake.current(now);
        let lesson = Lesson { host: &host, record, spec: &spec, until: current, lag: intake.lag() };
        Ok(Self {
            learner: Learner::restore(lesson).await?,
            decider: Decider::resume(&spec, &status, current),
            steering: Steering::resume(ends.target, &spec, &host, spread, &status),
            scorekeeper: Scorekeeper::resume(&spec, &status),
            archive: Archive::default(),
            place: host.allowance.turns_at(spec.place.id()),
            ledger: Ledger::open(&host, lease, record, &status),
            declaration: record.declared.declaration.clone(),
            definitions: status.definitions,
            pause: Pause::of(record, now)?,
            turn: None,
            host,
            spec,
            intake,
        })
    }

    /// Does what is due now.
    pub async fn step(&mut self) -> Result<Next, Error> {
        let now = (self.host.clock)();
        let (decided, current) = (self.decider.slot(), self.intake.current(now));
        if decided.max(self.learner.controller.next_slot()) > Some(current) {
            return Ok(Next::Restore);
        }
        let ready = self.read(now).await;
        let has_learned = self.relearn(current).await?;

        self.pause.take_if(|pause| pause.until.is_some_and(|until| until <= now));
        // New orders do not wait for the next slot, nor for a reading that is on its way. Neither
        // does a decision that was only held back until the history had been learned, nor a first
        // one that knew none of it.
        let is_outdated = self.decider.has_new_orders(self.pause)
            || (has_learned && self.decider.has_only_begun())
            || (self.decider.awaits_learning() && !self.is_relearning());
        let again = decided.filter(|&slot| slot + 1 >= current && is_outdated);
        let due = ready.filter(|&slot| Some(slot) > decided);
        let is_deciding = due.or(again).is_some();
        let turn = self.place.clone().acquire_owned().await;
        self.steering.watch(is_deciding, self.decider.is_confined(), &mut self.ledger).await;
        self.steering.reconsider(&self.decider.still_wanted(self.pause, current), &mut self.ledger);
        if let Some(slot) = due.or(again.filter(|_| self.steering.progress().operation.is_none())) {
            let record = self.ledger.record().await?;
            if record.declared.declaration != self.declaration {
                return self.save().await.map(|()| Next::Restore);
            }
            self.pause = Pause::of(&record, now)?;
            let is_relearning = self.is_relearning();
            let terms =
                Terms { pause: self.pause, revision: &record.declared.revision, is_relearning };
            let Self { decider, learner, steering, scorekeeper, ledger, .. } = self;
            decider.decide(slot, terms, learner, steering, ledger).await;
            steering.reconsider(&decider.still_wanted(terms.pause, current), ledger);
            if let Some(decision) = decider.latest().filter(|_| decider.slot() == Some(slot)) {
                scorekeeper.note_decision(decision, steering.size_paid_for(), ledger);
            }
        }
        if self.learner.is_worth_saving() {
            self.ledger.keep_learned(self.learner.save());
        }
        self.commit().await?;

        if self.steering.send(&mut self.ledger).await {
            self.commit().await?;
        }
        drop(turn);
        if !self.is_relearning() && self.scorekeeper.is_due(current) {
            self.scorekeeper
                .refresh(&self.host, current, self.intake.lag(), &mut self.ledger)
                .await?;
            self.commit().await?;
        }
        if !self.is_relearning() {
            self.archive
                .update(&self.host.store, self.ledger.service(), &self.spec, current)
                .await?;
        }
        if self.steering.is_ladder_outdated().await {
            return self.save().await.map(|()| Next::Restore);
        }
        Ok(Next::StepAt(self.next_step()))
    }

    /// Ends when the service's turn has come to learn its history again, which the next step does.
    /// It never ends if there is no need.
    pub async fn turn_to_learn(&mut self) {
        if !self.wants_to_relearn() {
            std::future::pending::<()>().await;
        }
        self.turn = self.host.allowance.relearning.clone().acquire_owned().await.ok();
    }

    /// Stores what the controller has learned. Call it only between steps.
    pub async fn save(&mut self) -> Result<(), Error> {
        self.scorekeeper.flush(&mut self.ledger);
        if self.learner.is_behind() {
            return self.commit().await;
        }
        let allowance = self.host.allowance.clone();
        let _turn = allowance.learning.acquire().await;
        self.ledger.keep_learned(self.learner.save());
        self.commit().await
    }

    /// Brings readings to the controller and the ledger. Returns the slot that can be decided.
    async fn read(&mut self, now: Timestamp) -> Option<Slot> {
        let was_behind = self.learner.is_behind();
        let fetched = if now >= self.intake.next_fetch() {
            // Even the first reading is held against the servers that run.
            if self.steering.state().is_none() {
                self.steering.watch(true, false, &mut self.ledger).await;
            }
            let fetched = self.intake.fetch(now, self.steering.serving()).await;
            self.learner.controller.set_lag(self.intake.lag());
            self.learner.take_in(&fetched.demand, &fetched.watched, &self.host.allowance).await;
            fetched
        } else if self.intake.can_read_past() {
            let fetched = self.intake.fetch_past(now).await;
            self.learner.miss(fetched.demand.len());
            fetched
        } else {
            return None;
        };
        if self.learner.is_behind() && !was_behind {
            self.ledger.keep_learned(Vec::new());
        }
        self.scorekeeper.note_readings(&fetched, &mut self.ledger);
        let Fetched { demand, watched, ready, .. } = fetched;
        let tracks = self.spec.signals().map(|signal| signal.track.clone());
        self.ledger.keep_readings(tracks.zip([demand].into_iter().chain(watched)));
        ready
    }

    fn is_relearning(&self) -> bool {
        self.learner.is_behind() || self.intake.has_unread_past()
    }

    fn wants_to_relearn(&self) -> bool {
        self.learner.is_behind() && !self.intake.has_unread_past()
    }

    /// Learns the whole history again, if that is needed and no other service has the turn.
    /// Says whether it did.
    async fn relearn(&mut self, until: Slot) -> Result<bool, Error> {
        let (turn, turns) = (self.turn.take(), self.host.allowance.relearning.clone());
        if self.wants_to_relearn()
            && let Some(_turn) = turn.or_else(|| turns.try_acquire_owned().ok())
        {
            self.commit().await?;
            let (host, spec, lag) = (&self.host, &self.spec, self.intake.lag());
            let record = &self.ledger.record().await?;
            self.learner = Learner::relearn(Lesson { host, record, spec, until, lag }).await?;
            return Ok(true);
        }
        Ok(false)
    }

    fn next_step(&self) -> Timestamp {
        let past = self.intake.can_read_past().then(|| (self.host.clock)());
        let retry = self.steering.next_try().filter(|_| self.decider.has_new_orders(self.pause));
        let others =
            [past, retry, self.steering.next_poll(), self.pause.and_then(|pause| pause.until)];
        others.into_iter().flatten().fold(self.intake.next_fetch(), Timestamp::min)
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
        let (due, definitions) = (Some(self.next_step()), self.definitions.clone());
        let mut status = Status { due, definitions, ..Status::default() };
        self.intake.describe(&mut status);
        self.decider.describe(&mut status);
        self.learner.describe(&mut status);
        self.steering.describe(&mut status);
        self.scorekeeper.describe(&mut status);
        self.ledger.commit(&status).await
    }
}
