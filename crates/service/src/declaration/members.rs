//! How a service's servers are taken out of service, and replaced.

use std::time::Duration;

use tideline_actuator::Memory;
use tideline_actuator::balancer::{Draining, LoadBalancer};
use tideline_cloud::Project;
use tideline_core::time::format_duration;

use super::properties::Properties;
use super::{Part, Spec};
use crate::Status;

const USUAL_DRAIN_TIME: Duration = Duration::from_mins(1);
const USUAL_REPAIR_AFTER: Duration = Duration::from_mins(10);
const LONGEST_DRAIN_TIME: Duration = Duration::from_hours(24);
/// Each pool costs Octavia a request at every poll.
const MOST_POOLS: usize = 16;

/// The properties about a service's members.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MemberSpec {
    /// Whether a pool's servers are shelved, and not stopped.
    pub shelves: bool,
    /// The ids or names of the Octavia pools that its servers are members of.
    pub load_balancer_pools: Vec<String>,
    /// How long a server has weight 0 before it goes.
    pub drain_time: Duration,
    /// How long a member is dead before it is replaced, if it ever is.
    pub repair_after: Option<Duration>,
    /// The boot time, if that was learned from the health monitor.
    learned_boot_time: Option<Duration>,
    /// What was drained when the service was started.
    draining: Draining,
}

impl MemberSpec {
    pub(super) fn new(properties: &Properties) -> Result<Self, String> {
        let drain_time = properties.drain_time.map_or(USUAL_DRAIN_TIME, |length| length.0);
        if !(Duration::from_secs(1)..=LONGEST_DRAIN_TIME).contains(&drain_time) {
            return Err("property drain_time must be from 1s to 24h".to_owned());
        }
        let mut load_balancer_pools = properties.load_balancer_pools.clone();
        load_balancer_pools.sort();
        load_balancer_pools.dedup();
        if load_balancer_pools.len() > MOST_POOLS {
            return Err(format!(
                "property load_balancer_pools may have {MOST_POOLS} entries at most"
            ));
        }
        let after = properties.repair_after.map_or(USUAL_REPAIR_AFTER, |length| length.0);
        Ok(Self {
            shelves: properties.shelve,
            load_balancer_pools,
            drain_time,
            repair_after: properties.repair.then_some(after),
            learned_boot_time: None,
            draining: Draining::default(),
        })
    }

    pub(super) fn assumption(&self) -> Option<String> {
        let learned = format_duration(self.learned_boot_time?);
        Some(format!("boot_time {learned}, as measured by the load balancer's health monitor"))
    }
}

impl Spec {
    /// Its load balancer, if it names one or has left servers drained in one.
    pub fn load_balancer(&self, project: &Project) -> Option<LoadBalancer> {
        LoadBalancer::new(project, &self.members.load_balancer_pools, &self.members.draining)
    }

    /// Takes up what the service has stored about its servers.
    pub fn recall(&mut self, status: &Status) {
        let Memory { draining, boots, .. } = &status.progress.memory;
        self.members.draining = draining.clone();
        if let Some(learned) =
            boots.learned().filter(|_| !self.members.load_balancer_pools.is_empty())
        {
            self.adopt_boot_time(learned);
        }
    }

    /// Takes the boot time that the service has learned in place of the declared one. It is
    /// measured from the order, so it includes the time that signals take.
    fn adopt_boot_time(&mut self, learned: Duration) {
        (self.settings.boot_time, self.members.learned_boot_time) = (learned, Some(learned));
        let stepping: Duration = self.parts.iter().filter_map(Part::stepping_time).sum();
        if stepping.is_zero() {
            self.metrics_mut().for_each(|spec| spec.metric.boot_time = learned);
        }
    }
}
