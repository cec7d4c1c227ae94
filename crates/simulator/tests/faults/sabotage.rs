//! Mistakes that autoscalers have made, put in on purpose to show that the referee sees them.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use async_trait::async_trait;
use tideline_actuator::{Driver, Error, Goal, Phase, Plan, Query, Request, Sent, Snapshot, Style};
use tideline_collector::Source;
use tideline_core::Reading;
use tideline_core::time::Slot;

use tideline_service::Connections;
use tideline_service::declaration::{Mode, Spec};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sabotage {
    MissingIsZero,
    NoLimitOnShrinking,
    BlindRetry,
    NeverBusy,
    AlwaysAct,
    WrongOrderOfRemoval,
    EveryFailureIsOurs,
    NoInspection,
    /// Done by the scenario, which keeps renewing the pause.
    PauseIsEnforced,
    /// Done by the scenario, which has Nova keep its limits to itself.
    QuotaIsNotRead,
    NoCleanup,
    ShortageIsNoProblem,
    /// No mistake: the first request has no time left.
    SlowOnce,
}

struct Faulty<T>(Sabotage, T, AtomicBool);

impl Sabotage {
    /// Each mistake, the rule that it breaks, and the seed at which the search for that starts.
    pub(super) const ALL: [(Self, &str, u64); 12] = [
        (Self::MissingIsZero, "rule 1:", 0),
        (Self::NoLimitOnShrinking, "rule 4:", 1),
        (Self::BlindRetry, "rule 5: \"sent twice", 6),
        (Self::NeverBusy, "rule 5: (\"sent during", 2),
        (Self::AlwaysAct, "rule 7:", 4),
        (Self::WrongOrderOfRemoval, "rule 11:", 5),
        (Self::EveryFailureIsOurs, "rule 12:", 5),
        (Self::NoInspection, "rule 12:", 2),
        (Self::PauseIsEnforced, "rule 13:", 16),
        (Self::QuotaIsNotRead, "rule 14: (\"bound to fail", 0),
        (Self::NoCleanup, "rule 14: (\"not cleaned up", 8),
        (Self::ShortageIsNoProblem, "rule 15:", 0),
    ];

    pub(super) fn apply(self, spec: &mut Spec, mut opened: Connections) -> Connections {
        match self {
            Self::MissingIsZero => {
                opened.source = Box::new(Faulty(self, opened.source, false.into()))
            }
            Self::NoLimitOnShrinking => spec.settings.max_shrink = None,
            Self::AlwaysAct => spec.mode = Mode::Act,
            Self::ShortageIsNoProblem => spec.settings.boot_time = Duration::from_hours(2),
            _ => opened.driver = Box::new(Faulty(self, opened.driver, false.into())),
        }
        opened
    }
}

#[async_trait]
impl Source for Faulty<Box<dyn Source>> {
    async fn read(
        &self,
        slots: Range<Slot>,
    ) -> Result<Vec<Option<Reading>>, tideline_collector::Error> {
        let mut readings = self.1.read(slots.clone()).await.unwrap_or_default();
        readings.resize(slots.end.since(slots.start), None);
        if let [_, last] | [last] = &mut readings[..] {
            last.get_or_insert(Reading::Exact(0.0));
        }
        Ok(readings)
    }

    async fn why_empty(&self, slots: Range<Slot>) -> String {
        self.1.why_empty(slots).await
    }

    fn sums_instances(&self) -> bool {
        true
    }
}

#[async_trait]
impl Driver for Faulty<Box<dyn Driver>> {
    async fn observe(&self, query: &Query<'_>) -> Result<Snapshot, Error> {
        let mut snapshot = self.1.observe(query).await?;
        match (self.0, &snapshot.state.phase) {
            (Sabotage::NeverBusy, Phase::Busy) => {
                (snapshot.state.phase, snapshot.inspection) =
                    (Phase::Idle, Some(Default::default()))
            }
            (Sabotage::EveryFailureIsOurs, Phase::Blocked(why)) => {
                snapshot.state.phase = Phase::Failed(why.clone())
            }
            (Sabotage::WrongOrderOfRemoval, _) => {
                snapshot.rosters.iter_mut().for_each(|one| one.members.reverse())
            }
            (Sabotage::NoInspection, _) => {
                snapshot.inspection.iter_mut().for_each(|found| found.conditions.clear())
            }
            _ => {}
        }
        Ok(snapshot)
    }

    fn plan(&self, snapshot: &Snapshot, goal: Goal<'_>) -> Plan {
        let mut plan = self.1.plan(snapshot, goal);
        plan.step.take_if(|_| {
            self.0 == Sabotage::NoCleanup && plan.change.sizes == snapshot.state.sizes
        });
        plan
    }

    async fn send(&self, request: &Request, within: Duration) -> Sent {
        let is_late = self.0 == Sabotage::SlowOnce && !self.2.swap(true, Ordering::Relaxed);
        match self.1.send(request, if is_late { Duration::ZERO } else { within }).await {
            Sent::Unknown(_) if self.0 == Sabotage::BlindRetry => {
                self.1.send(request, within).await
            }
            sent => sent,
        }
    }

    fn style(&self) -> Style {
        self.1.style()
    }
}
