//! A pool's demand, as far as its servers can show it. Each has one core.

use std::collections::BTreeMap;
use std::ops::Range;

use async_trait::async_trait;
use tideline_collector::{Error, Source};
use tideline_core::Reading;
use tideline_core::time::Slot;
use tideline_simulator::POLL;

use super::scenario::Scenario;
use super::{OURS, START, World};

#[derive(Clone)]
pub(super) struct Meter(World, Scenario);

impl Meter {
    pub(super) fn new(world: &World, scenario: &Scenario) -> Self {
        Self(world.clone(), scenario.clone())
    }
}

#[async_trait]
impl Source for Meter {
    async fn read(&self, slots: Range<Slot>) -> Result<Vec<Option<Reading>>, Error> {
        let mut truth = self.0.lock();
        let (now, skew, is_blind) = (truth.time(), truth.skew, truth.blind_since.is_some());
        let guests = truth.cloud.guests(OURS, now);
        let cores = guests.iter().filter(|guest| guest.answers).count() as f64;
        let reading = |slot: Slot| {
            let second = slot.0 * POLL - skew;
            let is_measured = !is_blind && second >= START - POLL && cores > 0.0;
            is_measured.then(|| Reading::under(Some(cores), self.1.demand(second).min(cores)))
        };
        Ok(slots.start.until(slots.end).map(reading).collect())
    }

    fn server_loads(&self) -> BTreeMap<String, f64> {
        (0..).zip(&self.1.loads).map(|(at, &load)| (format!("server-{at}"), load)).collect()
    }

    async fn why_empty(&self, _: Range<Slot>) -> String {
        "the meter is blind".to_owned()
    }

    fn sums_instances(&self) -> bool {
        false
    }
}
