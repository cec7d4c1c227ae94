//! Brings the controller's decision together with what the target can do, and records it.

mod draft;
mod holds;
mod pause;

use std::ops::RangeInclusive;
use std::sync::Arc;

use jiff::Timestamp;
use tideline_actuator::{ChangeKind, Depth, Plan, State};
use tideline_core::time::Slot;
use tideline_core::{Code, Condition, Decision, ForecastRanges, Limit, Reading, Reason};

use self::draft::{Draft, Inputs};
pub use self::holds::Holds;
use crate::declaration::{Mode, Spec};
use crate::learner::Learner;
use crate::overruled::Overruled;
use crate::pending_writes::PendingWrites;
use crate::reconciler::Reconciler;
use crate::{JournalEntry, Pause, Status, events};

/// The journal keeps the start of a decision's plan, and the status all of it.
const STEPS_JOURNALED: usize = 3;

pub(crate) struct Decider {
    spec: Arc<Spec>,
    /// As in [`Status`].
    latest: Option<Decision>,
    decided_at: Option<Timestamp>,
    ordered_by: Option<String>,
    forecast: Option<ForecastRanges>,
    mode: Mode,
    stopped_acting: Option<Timestamp>,
    obeyed: Option<Pause>,
    overruled: Option<Overruled>,
    holds: Holds,
    /// The owner's pause, as last read.
    pause: Option<Pause>,
    /// The size of each tier, if that pause names them.
    pause_tiers: Option<Vec<u32>>,
    /// Whether the latest is the service's first.
    is_first: bool,
}

/// What a decision must keep to.
#[derive(Clone, Copy)]
pub(crate) struct DecisionContext<'a> {
    /// That of the target, when the service's properties were read from it.
    pub(crate) revision: &'a str,
    /// Until the whole history has been learned, nothing is given up.
    pub(crate) is_relearning: bool,
    /// Nor while the servers wait for their hosts' CPUs.
    pub(crate) is_starved: bool,
}

impl Decider {
    pub(crate) fn resume(spec: &Arc<Spec>, status: &Status, current: Slot) -> Self {
        // A decision from the future was made by a clock that has since been set back.
        let is_past =
            |decision: &Decision| spec.settings.clock.grid.slot_at(decision.at) <= current;
        let latest = status.decision.clone().filter(is_past);
        Self {
            spec: spec.clone(),
            decided_at: status.decided_at.filter(|_| latest.is_some()),
            ordered_by: status.ordered_by.clone().filter(|_| latest.is_some()),
            forecast: status.forecast.clone().filter(|_| latest.is_some()),
            latest,
            mode: status.mode,
            stopped_acting: status.stopped_acting,
            obeyed: status.obeyed,
            overruled: status.overruled,
            holds: status.holds.clone(),
            pause: None,
            pause_tiers: None,
            is_first: false,
        }
    }

    pub(crate) fn describe(&self, status: &mut Status) {
        (status.decision, status.mode) = (self.latest.clone(), self.mode);
        (status.stopped_acting, status.obeyed) = (self.stopped_acting, self.obeyed);
        (status.overruled, status.assumed) = (self.overruled, self.spec.assumptions());
        status.ordered_by.clone_from(&self.ordered_by);
        (status.decided_at, status.forecast) = (self.decided_at, self.forecast.clone());
        (status.holds, status.demand_unit) = (self.holds.clone(), self.spec.demand.unit());
    }

    pub(crate) fn conditions(&self, reconciler: &Reconciler) -> impl Iterator<Item = Condition> {
        let fall = self.stopped_acting.map(|at| {
            let fact = format!(
                "its mode changed from act to observe at {at:.0}, and nothing has been scaled since"
            );
            Condition::new(Code::StoppedActing, fact)
                .remedy("set mode to act, unless this is intended")
        });
        self.hold_conditions(reconciler).chain(fall).chain(self.spec.conditions())
    }

    pub(crate) fn latest(&self) -> Option<&Decision> {
        self.latest.as_ref()
    }

    /// The sizes that a change under way may still move toward. Shrinking needs a fresh, whole reading.
    pub(crate) fn still_wanted(&self, current: Slot) -> RangeInclusive<u32> {
        let is_sure = |last: &&Decision| {
            self.slot() >= Some(current - 1)
                && last
                    .metrics
                    .iter()
                    .map(|need| need.reading)
                    .chain([last.reading])
                    .all(|one| matches!(one, Some(Reading::Exact(_))))
                && !matches!(
                    last.limit,
                    Some(
                        Limit::Frozen
                            | Limit::Outage
                            | Limit::Objective
                            | Limit::MissingData
                            | Limit::Starved
                    )
                )
        };
        let least =
            self.latest().filter(is_sure).map(|last| self.spec.settings.bounded(last.wanted));
        let named = self.size_to_pause_at().map(|size| self.spec.settings.bounded(size));
        match (self.spec.mode, named) {
            _ if self.may_send(current) => least.unwrap_or(u32::MAX)..=u32::MAX,
            (Mode::Act, Some(size)) => size..=size,
            _ => RangeInclusive::new(u32::MAX, 0),
        }
    }

    /// The slot last decided.
    pub(crate) fn slot(&self) -> Option<Slot> {
        self.latest.as_ref().map(|decision| self.spec.settings.clock.grid.slot_at(decision.at))
    }

    /// Whether the owner has paused, resumed or changed the mode since the last decision.
    pub(crate) fn has_new_orders(&self) -> bool {
        let is_set_anew = self.holds.pause.as_ref().is_some_and(|known| !known.is_obeyed);
        is_set_anew || self.pause != self.obeyed || self.mode != self.spec.mode
    }

    /// Whether the last decision was held back because the history was still being learned.
    pub(crate) fn awaits_learning(&self) -> bool {
        self.latest.as_ref().is_some_and(|decision| decision.limit == Some(Limit::Relearning))
    }

    /// Whether its latest decision was its first or had no readings to go by, and changed nothing.
    pub(crate) fn has_only_begun(&self) -> bool {
        let knew_nothing = |last: &Decision| self.is_first || last.reason == Reason::NoReadings;
        self.latest.as_ref().is_some_and(|last| knew_nothing(last) && !last.changes())
    }

    /// Whether the last decision was held back by a limit of the target's that its owner may lift.
    pub(crate) fn is_confined(&self) -> bool {
        let limit = self.latest.as_ref().and_then(|decision| decision.limit);
        matches!(
            limit,
            Some(
                Limit::GroupMinimum
                    | Limit::GroupMaximum
                    | Limit::AllowedSizes
                    | Limit::Protected
                    | Limit::NoSpareServer
            )
        )
    }

    /// Decides the slot. An operation begins only on a target that was just inspected for it,
    /// and that still has the revision from which the service's properties were read.
    pub(crate) async fn decide(
        &mut self,
        slot: Slot,
        context: DecisionContext<'_>,
        learner: &mut Learner,
        reconciler: &mut Reconciler,
        writes: &mut PendingWrites,
    ) {
        let (mut proposal, mut is_inspected) = (None, false);
        let (mut draft, is_open) = loop {
            if reconciler.take_growth_by_others() && self.spec.mode == Mode::Act {
                self.overruled =
                    Some(Overruled::since(self.spec.settings.clock.grid.start_of(slot)));
            }
            self.follow_pause(reconciler);
            let Some(state) = reconciler.state() else { return };
            // There is a second proposal only if the inspection finds another size.
            let from = self.size_to_decide_from(state);
            proposal.take_if(|(size, _)| *size != from);
            let (_, proposal) =
                proposal.get_or_insert_with(|| (from, learner.controller.propose(slot, from)));
            let inputs =
                Inputs { proposal, context, controller: &learner.controller, reconciler, state };
            // An obstacle that was found earlier may be gone, so only a fresh one holds a change back.
            let is_open =
                reconciler.is_open() && (!is_inspected || reconciler.is_clear(context.revision));
            let draft = self.draft(inputs, is_open);
            match &draft.inspect_for {
                Some(order) if !is_inspected => {
                    reconciler.set_reason(&draft.decision);
                    reconciler.observe(order, Depth::BeforeChange, writes).await
                }
                _ if matches!(draft.plan, Some(Plan { step: None, .. })) => {
                    break (self.draft(inputs, false), false);
                }
                _ => break (draft, is_open),
            }
            is_inspected = true;
        };

        // The controller knows a starved reading only as a partial one.
        if context.is_starved && draft.decision.limit == Some(Limit::MissingData) {
            draft.decision.limit = Some(Limit::Starved);
        }
        let is_outdated = is_inspected && !reconciler.is_clear(context.revision);
        reconciler
            .set_review(draft.retry_at.or(reconciler.after_discovery().filter(|_| is_outdated)));
        self.pause_plan(&mut draft);
        if let Some(state) = reconciler.state() {
            self.name_tiers(&mut draft, state);
        }
        let is_waiting = draft.retry_at.is_some() || !draft.leaving.is_empty();
        reconciler.set_leaving(std::mem::take(&mut draft.leaving));
        match (draft.plan.take(), reconciler.state()) {
            (Some(Plan { change, step: Some(step), .. }), Some(state)) => {
                if reconciler.progress().is_retry(ChangeKind::of(&state.sizes, &change.sizes)) {
                    draft.decision = draft.decision.as_retry();
                }
                reconciler.begin(change, step);
            }
            _ if self.spec.mode == Mode::Observe || (is_open && !is_waiting) => reconciler.rest(),
            _ => {}
        }
        if draft.decision.limit != Some(Limit::Busy) {
            self.obeyed = self.pause;
            self.holds.pause.iter_mut().for_each(|known| known.is_obeyed = true);
        }
        learner.controller.commit(&draft.decision);
        learner.follow_decision(&draft.decision);
        self.note_holds(&draft, learner.controller.settings(), reconciler);
        self.forecast = learner.controller.forecast_ranges(&draft.decision);
        self.record(draft, reconciler, writes);
        if self.may_send(slot) {
            reconciler.repair(context.revision, writes).await;
        }
        if self.spec.mode == Mode::Act {
            reconciler.withdraw_repair();
        }
    }

    /// Whether it acts, and neither a pause nor a freeze window holds in this slot.
    fn may_send(&self, slot: Slot) -> bool {
        let is_frozen = self.spec.settings.freeze_at(slot).is_some();
        self.spec.mode == Mode::Act && self.pause.is_none() && !is_frozen
    }

    /// Observing follows its own decisions, so that they are those that acting would make.
    fn imagined(&self) -> Option<&Decision> {
        self.latest.as_ref().filter(|_| [self.mode, self.spec.mode] == [Mode::Observe; 2])
    }

    fn size_to_decide_from(&self, state: &State) -> u32 {
        self.imagined().map_or(self.spec.chain.size(&state.sizes), |last| last.size)
    }

    fn name_tiers(&self, Draft { decision, plan, .. }: &mut Draft, state: &State) {
        let imagined = self.imagined().filter(|last| last.tiers.len() == state.sizes.len());
        let present = imagined
            .map_or(state.sizes.clone(), |last| last.tiers.iter().map(|tier| tier.size).collect());
        let goal = match plan {
            Some(plan) => plan.change.sizes.clone(),
            None if decision.changes() => self.tier_sizes(decision.size, &present),
            None => present.clone(),
        };
        self.spec.chain.describe(decision, &present, &goal);
    }

    fn overruled_after(&self, decision: &Decision) -> Option<Overruled> {
        self.overruled?.after(decision.reading, decision.at)
    }

    fn record(&mut self, draft: Draft, reconciler: &Reconciler, writes: &mut PendingWrites) {
        let (Draft { mut decision, retry_at, .. }, now) = (draft, reconciler.now());
        let is_busy = decision.limit == Some(Limit::Busy);
        let (detail, brief) = is_busy.then(|| reconciler.why_busy(retry_at)).unzip();
        let latest = Decision { limit_detail: detail, ..decision.clone() };
        decision.limit_detail = brief;
        self.overruled = self.overruled_after(&decision);
        let (mode, before) = (self.spec.mode, self.latest.replace(latest));
        (self.is_first, self.decided_at) = (before.is_none(), Some(now));
        let waits = is_busy && retry_at.is_none() && reconciler.progress().operation.is_some();
        let ordered = || before.as_ref().filter(|one| one.changes()).map(Decision::to_string);
        self.ordered_by = self.ordered_by.take().or_else(ordered).filter(|_| waits);
        writes.announce(|| events::of_decision(&decision, before.as_ref()));
        // Sitting at the minimum comes and goes all night, and is not news.
        let held_back =
            |decision: &Decision| decision.limit.filter(|&limit| limit != Limit::MinSize);
        let news = decision.changes()
            || decision.tiers.iter().any(|tier| tier.from != tier.size)
            || before.is_none_or(|before| held_back(&before) != held_back(&decision));
        let is_switched = std::mem::replace(&mut self.mode, mode) != mode;
        if is_switched {
            self.stopped_acting = (mode == Mode::Observe).then_some(now);
        }
        if is_switched || news {
            let mut decision = Box::new(decision);
            decision.plan.truncate(STEPS_JOURNALED);
            decision.tiers.iter_mut().for_each(|tier| tier.plan.truncate(STEPS_JOURNALED));
            writes.note(now, JournalEntry::Decision { mode, decision });
        }
    }
}
