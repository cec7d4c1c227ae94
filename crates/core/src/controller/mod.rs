//! The controller of one service: a policy proposes a size, and the rules that always hold have
//! the last word.
//!
//! A decision is made in three steps: [`Controller::propose`] once, [`Controller::constrain`] as
//! often as something new is learned about the target, and [`Controller::commit`].

mod ahead;
mod anomaly_monitor;
mod budget;
mod calibration;
mod conditions;
mod constraint;
mod forecast_ranges;
mod last_plan;
mod measurements;
mod metrics;
mod outage;
mod parts;
mod rules;
mod saved;
mod stuck;

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use self::anomaly_monitor::AnomalyMonitor;
use self::budget::Budget;
use self::calibration::Calibration;
pub use self::constraint::Constraint;
pub use self::forecast_ranges::ForecastRanges;
use self::last_plan::LastPlan;
pub use self::measurements::{Measurements, Watched};
pub use self::outage::OUTAGE_HELD;
use self::outage::Outage;
use self::parts::{Defect, Part};
pub use self::saved::SavedController;
use self::stuck::StuckDetector;
pub use self::stuck::StuckReading;
use crate::capacity::{Capacity, ObjectiveState};
use crate::outlier_guard::OutlierGuard;
use crate::patterns::RecurringSurge;
use crate::policy::{AnyPolicy, Observation, Situation, Suggestion};
use crate::time::Slot;
use crate::watch::{Event, Notification};
use crate::{
    BadSetting, CapacitySource, Decision, Learning, Reading, Reason, Settings, Tuning, Unmet,
    UnusualDay,
};

/// Readings that come later than this are of no use for control.
pub const LONGEST_LAG: Duration = Duration::from_hours(3);
/// A sum over instances lacks new ones for their boot, and for this many slots more.
const SLOTS_TO_REPORT: usize = 2;
/// A policy is shown no more demand than this many times what the largest size serves.
const MOST_SHOWN: f64 = 4.0;

/// The size that the demand calls for, before any rule or constraint.
#[derive(Clone, Debug, PartialEq)]
pub struct Proposal(Decision);

/// Learns from one service's readings and decides its size.
///
/// Only the same build can read its serialised form. [`Controller::save`] gives one that lasts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Controller {
    settings: Settings,
    tuning: Tuning,
    policy: OutlierGuard<AnyPolicy>,
    /// The lowest level at which a reading was cut off before the policy saw it.
    cut_at: Option<f64>,
    budget: Budget,
    monitor: AnomalyMonitor,
    outage: Outage,
    stuck: StuckDetector,
    calibration: Calibration,
    /// One for each further metric.
    further: Vec<Self>,
    /// The start of the next freeze window, and the size that its peak needs.
    freeze_peak: Option<(Slot, u32)>,
    /// How many slots after its own has ended a reading is due.
    lag: usize,
    /// The slot after the last one observed.
    next: Option<Slot>,
    /// The reading of the slot before `next`, as it is forecast from.
    reading: Option<Reading>,
    /// Whether that reading is held to be an outage.
    is_outage: bool,
    /// The last demand seen, however long ago, and its slot.
    last_demand: Option<(f64, Slot)>,
    /// The first slot that had a reading.
    first_read: Option<Slot>,
    /// The parts that must be rebuilt, and what stands in for the policy meanwhile.
    #[serde(skip)]
    defects: BTreeMap<Part, Defect>,
    #[serde(skip)]
    last_plan: Option<Box<LastPlan>>,
}

impl Controller {
    /// A controller that knows nothing yet.
    pub fn new(settings: Settings) -> Result<Self, BadSetting> {
        Self::tuned(settings, Tuning::default())
    }

    /// As [`Self::new`], with further choices.
    pub fn tuned(settings: Settings, tuning: Tuning) -> Result<Self, BadSetting> {
        settings.check()?;
        tuning.check(&settings)?;
        let policy = AnyPolicy::new(&settings, &tuning);
        Ok(Self {
            policy: OutlierGuard::new(policy, settings.capacity_per_instance, settings.clock.grid),
            cut_at: None,
            budget: Budget::default(),
            monitor: AnomalyMonitor::new(&settings, tuning.detector),
            outage: Outage::default(),
            stuck: StuckDetector::default(),
            calibration: Calibration::new(&settings),
            further: Self::for_further_metrics(&settings, tuning)?,
            freeze_peak: None,
            settings,
            tuning,
            lag: 0,
            next: None,
            reading: None,
            is_outage: false,
            last_demand: None,
            first_read: None,
            defects: BTreeMap::new(),
            last_plan: None,
        })
    }

    /// The settings that it was made with, and the capacity that it has learned since.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What one instance is taken to serve.
    pub fn capacity(&self) -> Capacity {
        self.calibration.capacity(&self.settings)
    }

    /// How the objective stood in the latest slot that had a demand. Without one, it counts as met.
    pub fn objective(&self) -> ObjectiveState {
        self.calibration.objective()
    }

    /// The further choices that it was made with.
    pub fn tuning(&self) -> Tuning {
        self.tuning
    }

    /// Why [`Tuning::served`] is out of reach, going by the last four weeks, if it is.
    pub fn unmet(&self) -> Option<Unmet> {
        match self.policy.get() {
            AnyPolicy::Tideline(policy) => policy.unmet(),
            _ => None,
        }
    }

    /// The surges that it has found to follow a cycle. Only the default policy looks for them.
    pub fn recurring_surges(&self) -> Vec<RecurringSurge> {
        match self.policy.get() {
            AnyPolicy::Tideline(policy) => policy.recurring_surges(&self.settings),
            _ => Vec::new(),
        }
    }

    /// How many slots after its own has ended a reading is due.
    pub fn lag(&self) -> usize {
        self.lag
    }

    /// Says that readings come so many slots late, up to [`LONGEST_LAG`]. Decisions then forecast
    /// across those slots, and do not take them for missing. All that was learned is kept.
    pub fn set_lag(&mut self, slots: usize) {
        let lag = slots.min(self.settings.clock.grid.slots_in(LONGEST_LAG));
        if std::mem::replace(&mut self.lag, lag) != lag {
            self.policy.all().for_each(|policy| policy.as_mut().set_lag(&self.settings, lag));
        }
    }

    /// The slot whose reading is due next, once there has been one.
    pub fn next_slot(&self) -> Option<Slot> {
        self.next
    }

    /// Takes in a slot that has ended. Slots skipped since the last call are missing, and a slot
    /// that was already passed is ignored.
    pub fn observe(&mut self, slot: Slot, reading: Option<Reading>) {
        self.observe_with(slot, reading, Watched::default());
    }

    /// As [`Self::observe`], with what else is known of the slot.
    pub fn observe_with<'a>(
        &mut self,
        slot: Slot,
        reading: Option<Reading>,
        beside: impl Into<Measurements<'a>>,
    ) {
        self.skip_to(slot);
        if self.next == Some(slot) {
            self.take(slot, reading, beside.into());
        }
    }

    /// The incidents that began and ended since the last call, in order: the latest 32 at most.
    pub fn take_events(&mut self) -> Vec<Event> {
        self.monitor.take_events()
    }

    /// The notification whose incident has not ended. There is at most one.
    pub fn notification(&self) -> Option<&Notification> {
        self.monitor.open()
    }

    /// Proposes the size from the start of `now` on, for a service that has `size` instances. It
    /// moves the controller's own time on to `now`, and spends nothing.
    pub fn propose(&mut self, now: Slot, size: u32) -> Proposal {
        // However late the first reading comes, it is taken.
        if self.first_read.is_some() {
            self.skip_to(now - self.lag);
        }
        let unread = self.next.map_or(0, |next| now.since(next));
        let local = self.settings.clock.local(now);
        self.budget.turn_to(local.date, &self.settings);
        let changes_left = self.budget.left(&self.settings);
        let (settings, prompt) = (&self.settings, self.monitor.prompt());
        let situation = Situation { settings, now: local, unread, size, changes_left, prompt };
        let proposal = match (self.last_demand, &mut self.last_plan) {
            (Some((demand, _)), Some(plan)) => plan.propose(now, size, demand),
            (Some(_), _) if self.calibration.source(settings) == CapacitySource::Unknown => {
                Suggestion::hold(size, Reason::CapacityUnknown)
            }
            (Some(_), _) => self.policy.get_mut().as_mut().propose(&situation),
            (None, _) => Suggestion::hold(size, Reason::NoReadings),
        };
        let Suggestion { size: wanted, reason, expected, pattern, plan } =
            self.raise(proposal, now, size);
        let mut decision = Decision {
            at: self.settings.clock.grid.start_of(now),
            from: size,
            size: wanted,
            wanted,
            reason,
            limit: None,
            limit_detail: None,
            reading: self.reading.map(|reading| self.calibration.as_taken(reading)),
            expected: expected.map(|expected| self.calibration.at_size(expected, size)),
            pattern,
            plan,
            changes_left,
            over_budget: false,
            retry: false,
            learning: self.learning(now),
            metric: None,
            metrics: Vec::new(),
            tiers: Vec::new(),
        };
        self.add_further_metrics(&mut decision, now);
        Proposal(decision)
    }

    /// The decision that the rules, and then these constraints, leave of a proposal. A later
    /// constraint overrules an earlier one.
    pub fn constrain(&self, proposal: &Proposal, constraints: &[Constraint]) -> Decision {
        let mut decision = proposal.0.clone();
        self.apply_rules(&mut decision);
        constraints.iter().for_each(|constraint| constraint.apply(&mut decision));
        decision.over_budget = decision.changes() && decision.changes_left <= 0;
        decision.changes_left -= i64::from(decision.changes());
        decision
    }

    /// Charges a decision to the budget, whether it is new or is read back after a restart.
    pub fn commit(&mut self, decision: &Decision) {
        if decision.is_charged() {
            let date = self.settings.clock.zone.to_datetime(decision.at).date();
            self.budget.turn_to(date, &self.settings);
            self.budget.spend(self.change(decision));
            self.policy.all().for_each(|policy| policy.as_mut().note_change(&self.settings));
            self.monitor.note_change(decision);
            if decision.size < decision.from {
                self.calibration.note_shrink(self.settings.clock.grid.slot_at(decision.at));
            }
            self.further.iter_mut().for_each(|controller| controller.commit(decision));
        }
    }

    /// Gives back a day from before the history that it was shown, or the tags of one within it.
    /// Call it after that history. Tags that the calendar still gives the date come first.
    pub fn recall_unusual_day(&mut self, day: &UnusualDay) {
        let listed = self.settings.calendar.tags(day.date, &self.settings.clock.zone);
        let day = UnusualDay {
            tags: if listed.is_empty() { day.tags.clone() } else { listed },
            ..day.clone()
        };
        self.policy.all().for_each(|policy| policy.as_mut().recall_day(&self.settings, &day));
    }

    fn skip_to(&mut self, end: Slot) {
        for slot in self.next.get_or_insert(end).until(end) {
            self.take(slot, None, Measurements::default());
        }
    }

    fn take(&mut self, slot: Slot, reading: Option<Reading>, beside: Measurements<'_>) {
        let reading = reading.filter(|reading| (0.0..=1e30).contains(&reading.value()));
        let reading = self.stuck.filter(self.settings.clock.grid, slot, reading);
        let reading = self.calibration.observe(&mut self.settings, slot, reading, beside);
        let (reading, believed) = match (reading, self.last_demand) {
            // A partial sum that rises is news, but one that falls is most likely the missing part.
            // While new instances may be that part, the demand that they came for is taken to last.
            (Some(Reading::Partial(seen)), Some((last, at))) if seen < last => {
                let lasts = self.lag + self.settings.boot_slots() + SLOTS_TO_REPORT;
                let is_recent = slot.since(at) <= lasts;
                (reading.filter(|_| is_recent), is_recent.then_some(Reading::Partial(last)))
            }
            _ => {
                self.last_demand = reading.map(|seen| (seen.value(), slot)).or(self.last_demand);
                (reading, reading)
            }
        };
        let local = self.settings.clock.local(slot);
        self.budget.turn_to(local.date, &self.settings);
        if reading.is_some() {
            self.budget.note_reading();
            self.first_read.get_or_insert(slot);
        }
        let levels = self.monitor.observe(&self.settings, local, reading, beside.watched);
        self.is_outage = matches!(reading, Some(Reading::Exact(demand)) if self.outage.holds(&self.settings, local, demand));
        let (reading_shown, doubted) =
            (believed.filter(|_| !self.is_outage), self.monitor.doubts());
        self.show_policy(Observation { at: local, reading: reading_shown, doubted, levels });
        (self.next, self.reading) = (Some(slot + 1), reading);
    }

    fn most_shown(&self) -> f64 {
        let settings = &self.settings;
        let is_known = self.calibration.source(settings) != CapacitySource::Unknown;
        if is_known { MOST_SHOWN * settings.capacity(settings.max_size) } else { f64::MAX }
    }

    fn show_policy(&mut self, seen: Observation) {
        let (settings, demand) = (&self.settings, seen.reading.map(Reading::value));
        let most = self.most_shown();
        if demand > Some(most) {
            self.cut_at = Some(self.cut_at.map_or(most, |before| before.min(most)));
        }
        let shown =
            Observation { reading: seen.reading.map(|reading| reading.at_most(most)), ..seen };
        let withheld = Observation { reading: None, levels: None, ..seen };
        let foretold = settings.calendar.is_on(settings.clock.grid.start_of(seen.at.slot));
        self.policy.observe(demand, foretold, |policy, is_shown| {
            policy.as_mut().observe(settings, if is_shown { shown } else { withheld });
        });
    }

    fn learning(&self, now: Slot) -> Option<Learning> {
        let slots = self.first_read.map_or(0, |first| now.since(first));
        match slots / self.settings.clock.grid.slots_per_day() {
            0 => Some(Learning::Day),
            1..7 => Some(Learning::Week),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests;
