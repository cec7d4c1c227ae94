//! A service's plan for tomorrow.

use tideline_core::Controller;

use super::{Error, Operator};
use crate::declaration::Spec;
use crate::learner::{Learner, LearnerInput};
use crate::{Host, Status};

impl Operator<'_> {
    /// What a service is run by, and a controller that has learned its whole history.
    pub async fn controller(&self, service: &str) -> Result<(Spec, Controller), Error> {
        let (record, now) = (self.find(service).await?, self.now);
        let (spec, host) = (self.spec(&record)?, Host::new(self.store.clone(), move || now));
        let lags = &[Status::of(&record)?.lag.slots().unwrap_or(0)];
        let until = spec.settings.clock.grid.slot_at(now);
        let input = LearnerInput { host: &host, record: &record, spec: &spec, until, lags };
        let controller = Learner::relearn(input).await?.controller;
        Ok((spec, *controller))
    }
}
