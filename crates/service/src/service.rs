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
use crate::decider::{Decider, DecisionContext};
use crate::declaration::Spec;
use crate::intake::{Fetched, Intake, Sources};
use crate::learner::{Learner, LearnerInput, Relearning};
use crate::pending_writes::PendingWrites;
use crate::reconciler::{Reconciler, StepPurpose};
use crate::scorecard::Scorekeeper;
use crate::{Connections, Host, JournalEntry, Status, host, later};

/// An incident that is found in older history is no news.
const NEWS_FOR: Duration = Duration::from_hours(6);

/// One service. Each part alone changes its own state, and the status is put together from them.
pub struct Service {
    pub(crate) host: Host,
    spec: Arc<Spec>,
    /// What `spec` was made from.
    declaration: String,
    /// As in [`Status`].
    definitions: BTreeMap<String, String>,
    /// Shared with the other services of its stack.
    place: Arc<Semaphore>,
    /// How far the source has been read, and what is wrong with it.
    intake: Intake,
    /// What the readings have taught.
    learner: Learner,
    /// Whether that is all that they can teach.
    relearning: Relearning,
    /// The latest decision.
    decider: Decider,
    /// How the target stands, and the operation in flight.
    reconciler: Reconciler,
    /// How it has fared.
    scorekeeper: Scorekeeper,
    /// Its tagged days.
    archive: Archive,
    /// What is still to be stored.
    writes: PendingWrites,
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
        connections: impl Into<Connections>,
    ) -> Result<Self, Error> {
        let Connections { source, watched, quality, further, driver, load_balancer } =
            connections.into();
        let sources = Sources {
            demand: source,
            beside: watched.into_iter().chain(quality).collect(),
            further,
        };
        let (now, mut status) = ((host.clock)(), Status::of(record)?);
        spec.attach(&mut status.definitions);
        let (spec, spread) = (Arc::new(spec), host::spread(&lease.service));
        // A project's services ask at the same moment, so that one request can answer many.
        let moment = host::spread(&record.declared.project);
        let intake = Intake::resume(sources, &spec, moment, &status, now);
        let (current, lags) = (intake.current(now), &intake.lags());
        let input = LearnerInput { host: &host, record, spec: &spec, until: current, lags };
        let mut decider = Decider::resume(&spec, &status, current);
        decider.read_pause(record, now)?;
        let mut writes = PendingWrites::open(&host, lease, record, &status);
        writes.webhooks.clone_from(&spec.webhooks);
        if spec.parts.len() > 1 {
            writes.tiers = spec.chain.names().to_vec();
        }
        Ok(Self {
            learner: Learner::restore(input, &status).await?,
            relearning: Relearning::NotNeeded,
            decider,
            reconciler: Reconciler::resume(driver, load_balancer, &spec, &host, spread, &status),
            scorekeeper: Scorekeeper::resume(&spec, &status),
            archive: Archive::default(),
            place: host.allowance.turns_at(spec.place.id()),
            writes,
            declaration: record.declared.declaration.clone(),
            definitions: status.definitions,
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
        self.relearn(current).await?;

        self.decider.expire_pause(now);
        // New orders do not wait for the next slot, nor for a reading that is on its way. Neither
        // does what follows a failure, nor a decision that lacked the history.
        let has_new_orders = self.decider.has_new_orders();
        let lacked_history = match self.relearning {
            Relearning::Finished if self.decider.has_only_begun() => true,
            Relearning::Finished | Relearning::NotNeeded => self.decider.awaits_learning(),
            _ => false,
        };
        let is_outdated = self.reconciler.take_review() || has_new_orders || lacked_history;
        let again = decided.filter(|&slot| slot + 1 >= current && is_outdated);
        let due = ready.filter(|&slot| Some(slot) > decided);
        let turn = self.place.clone().acquire_owned().await;
        let was_changing = self.reconciler.progress().operation.is_some();
        let purpose = match due.or(again) {
            None => StepPurpose::NoDecision,
            Some(_) if has_new_orders && decided.is_some() => StepPurpose::NewOrders,
            Some(_) if has_new_orders || self.decider.is_confined() => StepPurpose::FreshDecision,
            Some(_) => StepPurpose::Decision,
        };
        self.reconciler.watch(purpose, &mut self.writes).await;
        self.reconciler.reconsider(&self.decider.still_wanted(current), &mut self.writes);
        let slot = due.or(again.filter(|_| self.reconciler.progress().operation.is_none()));
        if let Some(slot) = slot {
            let record = self.writes.record().await?;
            if record.declared.declaration != self.declaration {
                return self.start_again().await;
            }
            self.decider.read_pause(&record, now)?;
            self.reconciler.note_listed(&record.declared.revision);
            self.decide(slot, current, &record.declared.revision).await;
        } else if was_changing {
            self.decider.follow_pause(&self.reconciler);
        }
        self.reconciler.adjust_weights();
        // An inspection takes seconds, in which the owner may have paused the service.
        if self.reconciler.has_outgoing()
            && !self.decider.knows_pause_of(&self.writes.record().await?)
        {
            return Ok(Next::Restore);
        }
        self.commit().await?;

        if self.reconciler.send(&mut self.writes).await {
            self.commit().await?;
        }
        drop(turn);
        if self.relearning.is_over() && self.scorekeeper.is_due(current) {
            let capacity = self.learner.controller.capacity();
            self.scorekeeper
                .refresh(&self.host, current, self.intake.lag(), &capacity, &mut self.writes)
                .await?;
            self.commit().await?;
        }
        if self.relearning.is_over() {
            self.archive
                .update(&self.host.store, self.writes.service(), &self.spec, current)
                .await?;
        }
        if self.reconciler.has_learned_boot_time() || self.reconciler.is_ladder_outdated().await {
            return self.start_again().await;
        }
        Ok(Next::StepAt(self.next_step()))
    }

    /// The pause that it last read, as in [`Record::pause`].
    pub fn known_pause(&self) -> Option<&str> {
        self.decider.known_pause()
    }

    /// Whether it waits for one of the turns in [`crate::Allowance::relearning`].
    pub fn awaits_turn_to_learn(&self) -> bool {
        matches!(self.relearning, Relearning::Waiting)
    }

    /// Hands it the turn that it waits for. Its next step then learns the history again.
    pub fn admit(&mut self, turn: OwnedSemaphorePermit) {
        if self.awaits_turn_to_learn() {
            self.relearning = Relearning::Admitted(turn);
        }
    }

    /// Stores what the controller has learned. Call it only between steps.
    pub async fn save(&mut self) -> Result<(), Error> {
        self.scorekeeper.flush(&mut self.writes);
        let allowance = self.host.allowance.clone();
        let _turn = allowance.learning.acquire().await;
        self.writes.keep_learned(self.learner.save());
        self.commit().await
    }

    /// Stores what has been learned, unless that would also store a request that is never sent.
    async fn start_again(&mut self) -> Result<Next, Error> {
        if !self.reconciler.has_outgoing() {
            self.save().await?;
        }
        Ok(Next::Restore)
    }

    async fn decide(&mut self, slot: Slot, current: Slot, revision: &str) {
        let is_relearning = match self.relearning {
            Relearning::Waiting => !self.learner.controller.may_shrink_by_last_plan(),
            ref other => !other.is_over(),
        };
        let context =
            DecisionContext { revision, is_relearning, is_starved: self.intake.is_starved() };
        let Self { decider, learner, reconciler, scorekeeper, writes, .. } = self;
        let is_continuing = reconciler.has_outgoing();
        decider.decide(slot, context, learner, reconciler, writes).await;
        if is_continuing {
            reconciler.reconsider(&decider.still_wanted(current), writes);
        }
        if let Some(decision) = decider.latest().filter(|_| decider.slot() == Some(slot)) {
            let size = reconciler.size_paid_for();
            scorekeeper.note_decision(decision, size, writes);
            size.into_iter().for_each(|size| learner.note_running(slot, size));
        }
    }

    /// Brings readings to the controller and the store. Returns the slot that can be decided.
    async fn read(&mut self, now: Timestamp) -> Option<Slot> {
        let is_present = now >= self.intake.next_fetch();
        let fetched = if is_present {
            // Even the first reading is compared with the servers that run.
            if self.reconciler.state().is_none() {
                self.reconciler.watch(StepPurpose::Decision, &mut self.writes).await;
            }
            let fetched = self.intake.fetch(now, self.reconciler.serving()).await;
            self.reconciler.note_servers(self.intake.server_loads(), self.intake.running_servers());
            self.learner.set_lags(&self.intake.lags());
            self.learner.take_in(&fetched, &self.host.allowance).await;
            fetched
        } else if self.intake.can_read_past() {
            let fetched = self.intake.fetch_past(now).await;
            self.learner.miss(fetched.count());
            fetched
        } else {
            return None;
        };
        self.scorekeeper.note_readings(&fetched, &mut self.writes);
        let Fetched { demand, beside, further, .. } = fetched;
        let spec = &self.spec;
        let all = [(&spec.demand, demand)]
            .into_iter()
            .chain(spec.beside_demand().zip(beside))
            .chain(spec.further.iter().zip(further));
        self.writes.keep_readings(all.map(|(metric, readings)| (metric.track.clone(), readings)));
        self.intake.ready(now).filter(|_| is_present)
    }

    /// Rebuilds the controller, if that is needed and no other service has the turn.
    async fn relearn(&mut self, until: Slot) -> Result<(), Error> {
        let needs_rebuilding = self.learner.controller.needs_rebuilding();
        let turns = &self.host.allowance.relearning;
        self.relearning.update(self.intake.has_unread_past(), needs_rebuilding, turns);
        if let Relearning::Admitted(_) = self.relearning {
            self.commit().await?;
            let (host, spec, lags) = (&self.host, &self.spec, &self.intake.lags());
            let record = &self.writes.record().await?;
            self.learner.rebuild(LearnerInput { host, record, spec, until, lags }).await?;
            self.relearning = Relearning::Finished;
        }
        Ok(())
    }

    fn next_step(&self) -> Timestamp {
        let past = self.intake.can_read_past().then(|| (self.host.clock)());
        let Self { decider, reconciler, .. } = self;
        let retry = reconciler.next_try().filter(|_| decider.has_new_orders());
        let others = [
            past,
            retry,
            reconciler.next_poll(),
            reconciler.next_routine_poll(),
            reconciler.next_balancer_poll(),
            reconciler.next_review(),
            decider.pause_ends(),
            decider.shortage_due(reconciler),
        ];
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
                self.writes.note(time, JournalEntry::Notification(event));
            }
        }
        if self.learner.is_worth_saving() {
            self.writes.keep_learned(self.learner.save());
        }
        let (due, definitions) = (Some(self.next_step()), self.definitions.clone());
        let mut status = Status { due, definitions, ..Status::default() };
        self.intake.describe(&mut status);
        self.decider.describe(&mut status);
        self.learner.describe(&self.spec, &mut status);
        self.reconciler.describe(&mut status);
        self.scorekeeper.describe(&mut status);
        let conditions = self.intake.conditions().chain(self.reconciler.conditions());
        let conditions = conditions
            .chain(self.decider.conditions(&self.reconciler))
            .chain(self.learner.conditions());
        self.writes.commit(status, conditions.collect()).await
    }
}
