//! A controller across restarts: what it had learned if that can be used, and history for the rest.

use jiff::Timestamp;
use tideline_core::time::Slot;
use tideline_core::{Controller, Decision};
use tideline_store::{Error, HISTORY_KEPT, Record, Store};

use super::saved::{Origin, SavedLearner};
use super::{Learner, RUNNING_KEPT, SAVE_EVERY};
use crate::declaration::Spec;
use crate::scorecard::tracks;
use crate::{Entry, Host, JournalEntry, Status, compute};

/// A budget remembers a week, so this many entries reach back far enough.
const ENTRIES_RECALLED: u32 = 500;
/// Without a saved controller, one is made from this many slots, to go on with until it can be
/// given its whole history.
const SLOTS_TO_GO_ON: usize = 36;

/// What a learner is made for.
#[derive(Clone, Copy)]
pub(crate) struct LearnerInput<'a> {
    pub(crate) host: &'a Host,
    pub(crate) record: &'a Record,
    pub(crate) spec: &'a Spec,
    /// It is to have seen the stored readings before this slot.
    pub(crate) until: Slot,
    /// As in [`crate::intake::Intake::lags`].
    pub(crate) lags: &'a [usize],
}

impl Learner {
    /// The learner that was saved, brought up to date. Parts of it may need rebuilding, which is
    /// left for later so that a whole region can start at once.
    pub(crate) async fn restore(input: LearnerInput<'_>, status: &Status) -> Result<Self, Error> {
        let LearnerInput { host, record, spec, until, .. } = input;
        let _turn = host.allowance.learning.acquire().await;
        let (saved, origin) =
            (host.store.learned(&record.declared.id).await?, Origin::of(record, spec));
        let mut saved = saved.as_deref().and_then(SavedLearner::decode);
        saved.take_if(|saved| saved.origin.tracks != origin.tracks);
        let mut controller = input.restored(saved.as_ref())?;
        if !controller.next_slot().is_some_and(|next| (input.earliest()..=until).contains(&next)) {
            (saved, controller) = (None, input.restored(None)?);
        }
        if saved.as_ref().is_some_and(|saved| saved.origin != origin) {
            controller.mark_outdated();
        }
        let from = controller.next_slot().unwrap_or(until - SLOTS_TO_GO_ON);
        let decided = saved.and_then(|saved| saved.decided);
        let mut learner = Self::catch_up(input, controller, decided, from).await?;
        if let Some(last) = &status.decision {
            learner.controller.keep_last_plan(last, status.capacity.as_ref());
        }
        Ok(learner)
    }

    /// Learns the whole history again, and keeps those of its own parts that were sound.
    pub(crate) async fn rebuild(&mut self, input: LearnerInput<'_>) -> Result<(), Error> {
        let mut old = std::mem::replace(self, Self::relearn(input).await?);
        self.controller.keep_sound_parts_of(&mut old.controller);
        self.unsaved = SAVE_EVERY;
        Ok(())
    }

    /// A learner that has seen the whole history, and the unusual days from before it.
    pub(crate) async fn relearn(input: LearnerInput<'_>) -> Result<Self, Error> {
        let (service, metric) = (&input.record.declared.id, &input.spec.demand.track.metric);
        let unusual = input.host.store.unusual_days(service, metric).await?;
        let mut learner = Self::catch_up(input, input.beginner()?, None, input.earliest()).await?;
        let recall = move || {
            unusual.iter().for_each(|day| learner.controller.recall_unusual_day(day));
            learner
        };
        Ok(compute(recall).await)
    }

    /// Shows a controller the readings from `from` on, and the decisions after `decided`.
    async fn catch_up(
        input: LearnerInput<'_>,
        controller: Box<Controller>,
        decided: Option<Slot>,
        from: Slot,
    ) -> Result<Self, Error> {
        let LearnerInput { host: Host { store, .. }, record, spec, until, lags } = input;
        let (service, grid) = (&record.declared.id, spec.settings.clock.grid);
        let (resumed, boot) = (controller.next_slot(), spec.settings.boot_slots());
        let origin = Origin::of(record, spec);
        // A further metric may have been some slots behind.
        let earlier = from - boot - RUNNING_KEPT..until;
        let running = store.history(service, &tracks::of_instances(spec), earlier.clone()).await?;
        let running = running.into_iter().map(|(slot, size)| (slot, size.value() as u32)).collect();
        let mut learner = Self {
            controller,
            course: Vec::new(),
            running,
            origin,
            decided,
            unsaved: 0,
            missed: 0,
        };
        learner.set_lags(lags);
        let lag = learner.controller.lag();
        let readings = store.history(service, &spec.demand.track, from..until).await?;
        let (mut beside, mut further) = (Vec::new(), Vec::new());
        for metric in spec.beside_demand() {
            beside.push(store.history(service, &metric.track, from..until).await?);
        }
        for metric in &spec.further {
            further.push(store.history(service, &metric.track, earlier.clone()).await?);
        }
        let decisions =
            decisions(store, service, grid.start_of(from - boot), grid.start_of(until)).await?;
        let latest = Status::of(record)?.decision;
        if let Some(size) =
            decisions.first().map(|first| first.from).or(latest.map(|last| last.size))
        {
            resumed.inspect(|&from| learner.follow(from - boot - 1, size));
        }
        decisions.iter().for_each(|decision| learner.follow_decision(decision));

        (learner.unsaved, learner.decided) = (readings.len(), learner.decided.max(decided));
        let learn = move || {
            let unknown = decisions
                .iter()
                .filter(|decision| grid.slot_at(decision.at) > decided.unwrap_or(from));
            let mut unknown = unknown.peekable();
            for (slot, reading) in readings {
                while let Some(decision) =
                    unknown.next_if(|next| grid.slot_at(next.at) <= slot + lag)
                {
                    learner.controller.commit(decision);
                }
                learner.learn(slot, reading, &beside);
                learner.learn_further(&further, Some(slot));
            }
            learner.learn_further(&further, None);
            unknown.for_each(|decision| learner.controller.commit(decision));
            // These incidents were journaled when their readings were first seen.
            learner.controller.take_events();
            learner
        };
        Ok(compute(learn).await)
    }
}

impl LearnerInput<'_> {
    fn earliest(&self) -> Slot {
        self.until - self.spec.settings.clock.grid.slots_in(HISTORY_KEPT)
    }

    fn restored(&self, saved: Option<&SavedLearner>) -> Result<Box<Controller>, Error> {
        let mut controller = self.beginner()?;
        controller.restore(saved.map(|saved| &saved.controller));
        Ok(controller)
    }

    fn beginner(&self) -> Result<Box<Controller>, Error> {
        Controller::tuned(self.spec.settings.clone(), self.spec.tuning)
            .map(Box::new)
            .map_err(|bad| Error::Corrupt(bad.to_string()))
    }
}

async fn decisions(
    store: &Store,
    service: &str,
    from: Timestamp,
    to: Timestamp,
) -> Result<Vec<Decision>, Error> {
    // A decision is made, and enters the journal, some time after its slot began.
    let entries: Vec<Entry> =
        store.journal(service, from..=Timestamp::MAX, ENTRIES_RECALLED).await?;
    let decision = |entry: Entry| match entry.what {
        JournalEntry::Decision { decision, .. } if (from..=to).contains(&decision.at) => {
            Some(*decision)
        }
        _ => None,
    };
    Ok(entries.into_iter().filter_map(decision).collect())
}
