//! Reads a service's metrics. Each kind of demand has its own source, lag and past.

mod diagnosis;
mod lag;
mod metric;
mod past;

use std::collections::BTreeMap;
use std::iter::once;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_collector::Source;
use tideline_core::Condition;
use tideline_core::time::Slot;

use self::diagnosis::Diagnosis;
pub use self::diagnosis::starved;
pub use self::lag::Lag;
use self::metric::{Batch, MetricIntake};
use crate::Status;
use crate::declaration::Spec;
use crate::learner::Readings;
use crate::reconciler::Serving;

pub(crate) struct Intake {
    spec: Arc<Spec>,
    demand: MetricIntake,
    further: Vec<MetricIntake>,
}

/// The sources of [`crate::Connections`].
pub(crate) struct Sources {
    pub(crate) demand: Box<dyn Source>,
    /// As in [`Spec::beside_demand`].
    pub(crate) beside: Vec<Box<dyn Source>>,
    pub(crate) further: Vec<Box<dyn Source>>,
}

/// How far one metric has been read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ReadProgress {
    until: Timestamp,
    /// The stretch before that which is still to be read.
    unread: Option<(Timestamp, Timestamp)>,
    lag: Lag,
}

/// Readings of all of a service's metrics, each in order.
#[derive(Clone, Default)]
pub(crate) struct Fetched {
    pub(crate) demand: Readings,
    /// The servers that the demand was taken from, where the source counts them.
    pub(crate) servers: Vec<(Slot, u32)>,
    /// As in [`Spec::beside_demand`].
    pub(crate) beside: Vec<Readings>,
    /// One for each further metric.
    pub(crate) further: Vec<Readings>,
}

impl Intake {
    /// Carries on from where `status` had read to. `spread`, from 0 to 1, keeps the services of a
    /// region from all asking at once.
    pub(crate) fn resume(
        sources: Sources,
        spec: &Arc<Spec>,
        spread: f64,
        status: &Status,
        now: Timestamp,
    ) -> Self {
        let until = status.read_until.as_ref().filter(|(key, _)| *key == demand_key(spec));
        let progress = until.map(|&(_, until)| ReadProgress {
            until,
            unread: status.unread,
            lag: status.lag.clone(),
        });
        let mut demand = MetricIntake::resume(
            sources.demand,
            &spec.demand,
            spec,
            spread,
            progress.as_ref(),
            now,
        );
        let names =
            spec.watched.iter().map(|_| "a watched metric").chain(["the objective's measure"]);
        demand.beside = names.map(str::to_owned).zip(sources.beside).collect();
        (demand.missing_as_zero, demand.diagnosis) =
            (spec.missing_as_zero, Diagnosis::resume(status));
        let further = sources.further.into_iter().zip(&spec.further).map(|(source, metric)| {
            let progress = status.further_metrics.get(&metric.track.key());
            MetricIntake::resume(source, metric, spec, spread, progress, now)
        });
        Self { spec: spec.clone(), demand, further: further.collect() }
    }

    pub(crate) fn describe(&self, status: &mut Status) {
        let ReadProgress { until, unread, lag } = self.demand.progress();
        let step = self.spec.settings.clock.grid.step();
        status.lag_seconds = lag.slots().map(|slots| slots as u64 * step.as_secs());
        (status.read_until, status.unread, status.lag) =
            (Some((demand_key(&self.spec), until)), unread, lag);
        let keys = self.spec.further.iter().map(|metric| metric.track.key());
        status.further_metrics =
            keys.zip(self.further.iter().map(MetricIntake::progress)).collect();
    }

    pub(crate) fn conditions(&self) -> impl Iterator<Item = Condition> {
        let further = self.further.iter().zip(&self.spec.further).flat_map(|(intake, spec)| {
            intake.conditions().map(|mut condition| {
                condition.fact = format!("for {}, {}", spec.metric.name, condition.fact);
                condition
            })
        });
        self.demand.conditions().chain(further)
    }

    /// Whether the latest reading of any kind of demand is of servers that waited for a CPU.
    pub(crate) fn is_starved(&self) -> bool {
        self.all().any(|one| one.diagnosis.is_starved)
    }

    pub(crate) fn next_fetch(&self) -> Timestamp {
        self.further
            .iter()
            .map(MetricIntake::next_fetch)
            .fold(self.demand.next_fetch(), Timestamp::min)
    }

    /// The slot whose decision is due.
    pub(crate) fn current(&self, now: Timestamp) -> Slot {
        self.demand.current(now)
    }

    /// That slot, unless a reading is still being waited for.
    pub(crate) fn ready(&self, now: Timestamp) -> Option<Slot> {
        Some(self.current(now)).filter(|&current| self.all().all(|one| one.ready == Some(current)))
    }

    /// How many slots after its own has ended a reading of the demand is due.
    pub(crate) fn lag(&self) -> usize {
        self.demand.lag()
    }

    /// The same for the demand, and then for each further metric.
    pub(crate) fn lags(&self) -> Vec<usize> {
        self.all().map(MetricIntake::lag).collect()
    }

    /// Each server's part of the latest demand, by id, where the source tells them apart.
    pub(crate) fn server_loads(&self) -> BTreeMap<String, f64> {
        self.demand.server_loads()
    }

    /// How many servers of the demand's group Nova runs, if the latest reading showed that.
    pub(crate) fn running_servers(&self) -> Option<u32> {
        self.demand.running_servers()
    }

    /// A further metric whose source is down does not keep the others from being learned.
    pub(crate) fn has_unread_past(&self) -> bool {
        self.demand.has_unread_past() || self.can_read_past()
    }

    pub(crate) fn can_read_past(&self) -> bool {
        self.all().any(MetricIntake::can_read_past)
    }

    /// Asks each source that is due for the latest slots.
    pub(crate) async fn fetch(&mut self, now: Timestamp, serving: Option<Serving>) -> Fetched {
        let mut batches = Vec::new();
        for intake in once(&mut self.demand).chain(&mut self.further) {
            let is_due = now >= intake.next_fetch();
            batches.push(if is_due { intake.fetch(now, serving).await } else { Batch::default() });
        }
        Fetched::of(batches)
    }

    /// Asks each source that has more for the newest piece of its past.
    pub(crate) async fn fetch_past(&mut self, now: Timestamp) -> Fetched {
        let mut batches = Vec::new();
        for intake in once(&mut self.demand).chain(&mut self.further) {
            let has_more = intake.can_read_past();
            batches.push(if has_more { intake.fetch_past(now).await } else { Batch::default() });
        }
        Fetched::of(batches)
    }

    fn all(&self) -> impl Iterator<Item = &MetricIntake> {
        once(&self.demand).chain(&self.further)
    }
}

impl Fetched {
    /// The demand's batch comes first.
    fn of(batches: Vec<Batch>) -> Self {
        let mut batches = batches.into_iter();
        let Batch { readings, servers, beside } = batches.next().unwrap_or_default();
        Self {
            demand: readings,
            servers,
            beside,
            further: batches.map(|batch| batch.readings).collect(),
        }
    }

    /// The readings of every kind of demand.
    pub(crate) fn count(&self) -> usize {
        self.demand.len() + self.further.iter().map(Vec::len).sum::<usize>()
    }
}

/// The past is read again when this changes, so a new objective is learned from its history.
fn demand_key(spec: &Spec) -> String {
    let quality = spec.quality.as_ref().map(|quality| format!(" with {}", quality.track.key()));
    spec.demand.track.key() + &quality.unwrap_or_default()
}
