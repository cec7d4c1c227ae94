//! Mistakes that autoscalers have made, put in on purpose to show that the referee sees them.

use std::ops::Range;

use async_trait::async_trait;
use jiff::Timestamp;
use tideline_actuator::{Error, Phase, State, Target};
use tideline_collector::Source;
use tideline_core::Reading;
use tideline_core::time::Slot;

use crate::declaration::{Mode, Spec};
use crate::service::Ends;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sabotage {
    MissingIsZero,
    NoLimitOnShrinking,
    BlindRetry,
    NeverBusy,
    AlwaysAct,
}

struct Faulty<T>(Sabotage, T);

impl Sabotage {
    pub(super) const ALL: [(Self, &str); 5] = [
        (Self::MissingIsZero, "rule 1:"),
        (Self::NoLimitOnShrinking, "rule 4:"),
        (Self::BlindRetry, "rule 5: \"sent twice"),
        (Self::NeverBusy, "rule 5: (\"sent during"),
        (Self::AlwaysAct, "rule 7:"),
    ];

    pub(super) fn apply(self, spec: &mut Spec, mut ends: Ends) -> Ends {
        match self {
            Self::MissingIsZero => ends.source = Box::new(Faulty(self, ends.source)),
            Self::NoLimitOnShrinking => spec.settings.max_shrink = None,
            Self::BlindRetry | Self::NeverBusy => ends.target = Box::new(Faulty(self, ends.target)),
            Self::AlwaysAct => spec.mode = Mode::Act,
        }
        ends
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
impl Target for Faulty<Box<dyn Target>> {
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error> {
        let state = self.1.look(goal, now).await?;
        let hides = self.0 == Sabotage::NeverBusy && state.phase == Phase::Busy;
        Ok(if hides { State { phase: Phase::Idle, ..state } } else { state })
    }

    async fn step(&self, goal: &[u32]) -> Result<(), Error> {
        match self.1.step(goal).await {
            Err(_) if self.0 == Sabotage::BlindRetry => self.1.step(goal).await,
            answer => answer,
        }
    }
}
