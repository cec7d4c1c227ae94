//! Rule 13: a pause allows one change, to the size that it names, and nothing after that.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_actuator::Phase;
use tideline_core::plan::Step;
use tideline_store::{Error, Record};

use super::Decider;
use super::draft::Draft;
use crate::Pause;
use crate::declaration::Mode;
use crate::reconciler::Reconciler;

/// How far the owner's pause has been carried out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct PauseProgress {
    /// The pause as it is stored, which differs each time that one is set.
    stored: String,
    /// Whether a decision has been free to follow it.
    pub(super) is_obeyed: bool,
    /// Whether the service has had the size that it names.
    is_reached: bool,
}

impl Decider {
    pub(crate) fn read_pause(&mut self, record: &Record, now: Timestamp) -> Result<(), Error> {
        self.pause = Pause::of(record, now)?;
        let (names, sizes): (Vec<_>, _) = Pause::tiers(record)?.into_iter().unzip();
        self.pause_tiers = (names == self.spec.chain.names()).then_some(sizes);
        if !self.knows_pause_of(record) {
            let new = |stored| PauseProgress { stored, is_obeyed: false, is_reached: false };
            self.holds.pause = record.pause.clone().map(new);
        }
        Ok(())
    }

    /// The pause that was last read, as it was stored.
    pub(crate) fn known_pause(&self) -> Option<&str> {
        self.holds.pause.as_ref().map(|known| known.stored.as_str())
    }

    /// Whether the record has the pause that was last read, or like it has none.
    pub(crate) fn knows_pause_of(&self, record: &Record) -> bool {
        self.known_pause() == record.pause.as_deref()
    }

    pub(crate) fn pause_ends(&self) -> Option<Timestamp> {
        self.pause?.until
    }

    pub(crate) fn expire_pause(&mut self, now: Timestamp) {
        self.pause.take_if(|pause| pause.until.is_some_and(|until| until <= now));
    }

    /// The size that the pause names, until the service has had it.
    pub(super) fn size_to_pause_at(&self) -> Option<u32> {
        self.pause?
            .size
            .filter(|_| !self.holds.pause.as_ref().is_some_and(|known| known.is_reached))
    }

    /// Makes the plan begin when the pause ends, with the size that is planned for that time.
    pub(super) fn pause_plan(&self, Draft { decision, unhindered, .. }: &mut Draft) {
        let (Some(Pause { until, .. }), plan) = (self.pause, &mut decision.plan) else { return };
        let Some(at) = until.filter(|&end| plan.last().is_some_and(|last| end <= last.at)) else {
            return plan.clear();
        };
        let held = plan.partition_point(|step| step.at <= at);
        let size = plan.drain(..held).next_back().map_or(unhindered.size, |step| step.size);
        if size != decision.size {
            plan.insert(0, Step { at, size });
        }
    }

    /// The tiers' sizes for the controller's `size`: those that the pause names, if it asks for that.
    pub(super) fn tier_sizes(&self, size: u32, present: &[u32]) -> Vec<u32> {
        let named = self.pause_tiers.clone().filter(|_| self.size_to_pause_at() == Some(size));
        named.unwrap_or_else(|| self.spec.chain.sizes(size, present))
    }

    /// Notes if a target at rest has the size that the pause names.
    pub(crate) fn follow_pause(&mut self, reconciler: &Reconciler) {
        let at_rest =
            reconciler.state().filter(|state| state.phase == Phase::Idle && reconciler.is_open());
        let (Some(size), Some(state), Mode::Act) =
            (self.size_to_pause_at(), at_rest, self.spec.mode)
        else {
            return;
        };
        let (chain, allowed) = (&self.spec.chain, self.spec.settings.bounded(size));
        let has_size = self.pause_tiers.is_none() && chain.size(&state.sizes) == size;
        let is_reached = has_size || self.tier_sizes(allowed, &state.sizes) == state.sizes;
        self.holds.pause.iter_mut().for_each(|known| known.is_reached = is_reached);
    }
}
