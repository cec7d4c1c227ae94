//! Mistakes that autoscalers have made, put in on purpose to show that the referee sees them.

use std::ops::Range;

use async_trait::async_trait;
use jiff::Timestamp;
use tideline_actuator::{Error, Phase, Question, State, Target, View};
use tideline_collector::Source;
use tideline_core::Reading;
use tideline_core::time::Slot;

use tideline_service::Ends;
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
}

struct Faulty<T>(Sabotage, T);

impl Sabotage {
    pub(super) const ALL: [(Self, &str); 8] = [
        (Self::MissingIsZero, "rule 1:"),
        (Self::NoLimitOnShrinking, "rule 4:"),
        (Self::BlindRetry, "rule 5: \"sent twice"),
        (Self::NeverBusy, "rule 5: (\"sent during"),
        (Self::AlwaysAct, "rule 7:"),
        (Self::WrongOrderOfRemoval, "rule 11:"),
        (Self::EveryFailureIsOurs, "rule 12:"),
        (Self::NoInspection, "rule 12:"),
    ];

    pub(super) fn apply(self, spec: &mut Spec, mut ends: Ends) -> Ends {
        match self {
            Self::MissingIsZero => ends.source = Box::new(Faulty(self, ends.source)),
            Self::NoLimitOnShrinking => spec.settings.max_shrink = None,
            Self::AlwaysAct => spec.mode = Mode::Act,
            _ => ends.target = Box::new(Faulty(self, ends.target)),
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
        self.1.look(goal, now).await
    }

    async fn view(&self, question: &Question<'_>) -> Result<View, Error> {
        let mut view = self.1.view(question).await?;
        match (self.0, &view.state.phase) {
            (Sabotage::NeverBusy, Phase::Busy) => {
                (view.state.phase, view.inspection) = (Phase::Idle, None)
            }
            (Sabotage::EveryFailureIsOurs, Phase::Blocked(why)) => {
                view.state.phase = Phase::Failed(why.clone())
            }
            (Sabotage::WrongOrderOfRemoval, _) => {
                view.rosters.iter_mut().for_each(|one| one.members.reverse())
            }
            (Sabotage::NoInspection, _) => {
                view.inspection.iter_mut().for_each(|found| found.obstacles.clear())
            }
            _ => {}
        }
        Ok(view)
    }

    async fn step(&self, goal: &[u32]) -> Result<(), Error> {
        match self.1.step(goal).await {
            Err(_) if self.0 == Sabotage::BlindRetry => self.1.step(goal).await,
            answer => answer,
        }
    }
}
