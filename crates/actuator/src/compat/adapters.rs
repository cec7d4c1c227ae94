//! Lets a [`Driver`] serve as a [`Target`], and the other way round.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use serde_json::json;
use tideline_core::{Code, Condition};

use super::{Question, Strides, Target, View};
use crate::heat::signals::{Details, ScalingPolicies};
use crate::{
    Depth, Driver, Error, Goal, Inspection, Plan, Query, Request, Sent, Sizes, Snapshot, State,
    Step, StepKind, Style, heat, nova, tacker,
};

async fn view(driver: &dyn Driver, question: &Question<'_>) -> Result<View, Error> {
    let Question { order, attempts, inspect, now } = *question;
    let depth = if inspect { Depth::Inspect } else { Depth::Poll };
    let snapshot = driver.observe(&Query { order, attempts, ..Query::new(depth, now) }).await?;
    let strides = snapshot.details::<Details>().and_then(|details| Strides::of(&details.policies));
    let Snapshot { state, mut rosters, faults, inspection, protections, .. } = snapshot;
    rosters.iter_mut().for_each(|roster| roster.strides = strides.clone());
    Ok(View { state, rosters, faults, inspection, protections })
}

async fn step(driver: &dyn Driver, order: &[u32]) -> Result<(), Error> {
    let query = Query { order, ..Query::new(Depth::Poll, Timestamp::now()) };
    let snapshot =
        driver.observe(&query).await.map_err(|error| Error::Unsuitable(error.to_string()))?;
    match driver.plan(&snapshot, Goal::Order(order)).step {
        Some(step) => match driver.send(&step.request, Duration::MAX).await {
            Sent::Accepted | Sent::Expired => Ok(()),
            Sent::Refused(error) | Sent::Unknown(error) => Err(error),
        },
        None if snapshot.state.steps_left == 0 => Ok(()),
        None => Err(Error::Unsuitable(format!("no request leads to {}", Sizes(order)))),
    }
}

macro_rules! targets {
    ($($kind:ty: |$it:ident| $driver:expr;)*) => {$(
        #[async_trait]
        impl Target for $kind {
            async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error> {
                Ok(self.view(&Question::new(goal, now)).await?.state)
            }

            async fn view(&self, question: &Question<'_>) -> Result<View, Error> {
                let $it = self;
                view($driver, question).await
            }

            fn can_be_overtaken(&self) -> bool {
                let $it = self;
                Driver::style($driver) == Style::Overtakable
            }

            async fn step(&self, goal: &[u32]) -> Result<(), Error> {
                let $it = self;
                step($driver, goal).await
            }

            async fn ladder(&self) -> Result<Option<Vec<u32>>, Error> {
                let $it = self;
                Driver::flavor_sizes($driver).await
            }
        }
    )*};
}

targets! {
    heat::Groups: |it| it;
    heat::Resized: |it| it;
    heat::PolicyScaler: |it| it;
    nova::Servers: |it| it;
    tacker::Scaled: |it| it;
    tacker::Vnf: |it| &it.clone().scaled_with(serde_json::Map::new());
    Box<dyn Driver>: |it| &**it;
}

struct TargetDriver {
    target: Box<dyn Target>,
    has_strides: AtomicBool,
}

impl From<Box<dyn Target>> for Box<dyn Driver> {
    fn from(target: Box<dyn Target>) -> Self {
        Box::new(TargetDriver { target, has_strides: false.into() })
    }
}

#[async_trait]
impl Driver for TargetDriver {
    async fn observe(&self, query: &Query<'_>) -> Result<Snapshot, Error> {
        let Query { order, attempts, now, .. } = *query;
        let question = Question { order, attempts, inspect: query.inspects(), now };
        let View { state, rosters, faults, inspection, protections } =
            self.target.view(&question).await?;
        self.has_strides.store(rosters.iter().any(|roster| roster.strides.is_some()), Relaxed);
        let mut snapshot = Snapshot::of(state);
        (snapshot.rosters, snapshot.faults, snapshot.protections) = (rosters, faults, protections);
        snapshot.inspection = inspection.map(Inspection::with_conditions);
        Ok(snapshot)
    }

    fn plan(&self, snapshot: &Snapshot, goal: Goal<'_>) -> Plan {
        let request = |order: &[u32]| Request::new(&[], json!(order));
        match snapshot.rosters.first().and_then(|roster| roster.strides.as_ref()) {
            Some(strides) => {
                ScalingPolicies::from(strides).plan(snapshot, goal, |_, order| request(&[order]))
            }
            None => Plan::toward(snapshot, goal, |order| {
                // A target cannot say which of its requests may be left out.
                let remaining = snapshot.state.steps_left.max(1);
                Some(Step { request: request(order), remaining, kind: StepKind::Completion })
            }),
        }
    }

    async fn send(&self, request: &Request, _: Duration) -> Sent {
        let order: Vec<u32> = serde_json::from_value(request.body.clone()).unwrap_or_default();
        self.target.step(&order).await.map_or_else(Sent::failed, |()| Sent::Accepted)
    }

    fn style(&self) -> Style {
        match (self.has_strides.load(Relaxed), self.target.can_be_overtaken()) {
            (true, _) => Style::Incremental,
            (_, true) => Style::Overtakable,
            _ => Style::Exclusive,
        }
    }

    async fn flavor_sizes(&self) -> Result<Option<Vec<u32>>, Error> {
        self.target.ladder().await
    }
}

impl Inspection {
    /// Makes its conditions agree with its texts, which are all that an earlier release gives.
    #[must_use]
    pub fn with_conditions(mut self) -> Self {
        let typed = |text: &String, code| {
            let known = self.conditions.iter().find(|condition| condition.to_string() == *text);
            known.cloned().unwrap_or_else(|| Condition::new(code, text))
        };
        let obstacles = self.obstacles.iter().map(|text| typed(text, Code::TargetBlocked));
        self.conditions =
            obstacles.chain(self.warnings.iter().map(|text| typed(text, Code::Other))).collect();
        self
    }
}
