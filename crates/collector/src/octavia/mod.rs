//! The traffic of a load balancer's listener, from Octavia.
//!
//! Octavia keeps no history. So its figures are sampled once in each slot, when the slot before is
//! asked for, and a slot without a sample on each side is missing.

mod listener;

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use async_trait::async_trait;
use jiff::Timestamp;
use tideline_cloud::Project;
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};
use tokio::sync::Mutex;

use self::listener::Listener;
use crate::{Error, Kind, Source, Tally};

/// Each metric's name, Octavia's name for it, and its kind.
pub const METRICS: [(&str, &str, Kind); 4] = [
    ("connections", "total_connections", Kind::Counter),
    ("active_connections", "active_connections", Kind::Gauge),
    ("bytes_in", "bytes_in", Kind::Counter),
    ("bytes_out", "bytes_out", Kind::Counter),
];
const SAMPLES_KEPT: usize = 64;

/// One metric of one listener.
pub struct Traffic {
    field: &'static str,
    kind: Kind,
    grid: Grid,
    sampled: Mutex<Sampled>,
}

struct Sampled {
    listener: Listener,
    /// The second and the value of the sample that was taken in each slot.
    samples: BTreeMap<Slot, (f64, f64)>,
}

impl Traffic {
    /// Of the project's listener with this id or name. `None` if the metric is not among [`METRICS`].
    pub fn new(project: Project, listener: &str, metric: &str, grid: Grid) -> Option<Self> {
        let (_, field, kind) = METRICS.into_iter().find(|(name, ..)| *name == metric)?;
        let sampled =
            Sampled { listener: Listener::new(project, listener), samples: BTreeMap::new() };
        Some(Self { field, kind, grid, sampled: Mutex::new(sampled) })
    }

    async fn readings(
        &self,
        slots: Range<Slot>,
        now: Timestamp,
    ) -> Result<Vec<Option<Reading>>, Error> {
        let Sampled { listener, samples } = &mut *self.sampled.lock().await;
        let current = self.grid.slot_at(now);
        if !samples.contains_key(&current) {
            let (value, is_new) = listener.statistic(self.field).await?;
            samples.retain(|&slot, _| !is_new && slot < current && slot + SAMPLES_KEPT > current);
            samples.insert(current, (now.as_millisecond() as f64 / 1000.0, value));
        }
        let levels = match self.kind {
            Kind::Counter => rates(samples, self.grid.step()),
            Kind::Gauge => samples.iter().map(|(&slot, &(_, value))| (slot - 1, value)).collect(),
        };
        Ok(slots
            .start
            .until(slots.end)
            .map(|slot| levels.get(&slot).copied().map(Reading::Exact))
            .collect())
    }
}

/// A counter falls at a failover. It rises in steps of about ten seconds, so two samples that lie
/// close together give no rate.
fn rates(samples: &BTreeMap<Slot, (f64, f64)>, step: Duration) -> BTreeMap<Slot, f64> {
    let mut samples: Vec<_> = samples.iter().map(|(&slot, &sample)| (slot, sample)).collect();
    let counts: Vec<_> = samples.iter().map(|&(_, sample)| sample).collect();
    tideline_core::numeric::dips::find(&counts)
        .into_iter()
        .rev()
        .for_each(|dip| drop(samples.drain(dip)));
    let rate = |pair: &[(Slot, (f64, f64))]| {
        let ((slot, (start, from)), (next, (end, to))) = (pair[0], pair[1]);
        let is_sound = next == slot + 1 && to >= from && 2.0 * (end - start) >= step.as_secs_f64();
        is_sound.then_some((slot, (to - from) / (end - start)))
    };
    samples.windows(2).filter_map(rate).collect()
}

#[async_trait]
impl Source for Traffic {
    async fn read(&self, slots: Range<Slot>) -> Result<Vec<Option<Reading>>, Error> {
        self.readings(slots, Timestamp::now()).await
    }

    async fn tally(
        &self,
        slots: Range<Slot>,
        now: Timestamp,
        _: Option<u32>,
    ) -> Result<Vec<Tally>, Error> {
        Ok(self.readings(slots, now).await?.into_iter().map(Tally::of_total).collect())
    }

    async fn too_young(&self, _: Timestamp) -> Option<Duration> {
        (self.sampled.lock().await.samples.len() <= 2).then(|| 2 * self.grid.step())
    }

    async fn why_empty(&self, _: Range<Slot>) -> String {
        "Octavia keeps no history, so a rate needs two samples, as after a failover or a restart of Tideline".to_owned()
    }

    fn sums_instances(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests;
