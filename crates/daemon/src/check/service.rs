//! Tries one service's properties, target and metrics.

use std::time::Duration;

use jiff::Timestamp;
use tideline_actuator::{Depth, Progress, Sizes, Snapshot};
use tideline_collector::{Source, Tally};
use tideline_core::time::format_duration;
use tideline_core::{Code, Condition};
use tideline_store::Declared;

use super::{Level, Report};
use crate::tenants::UNSERVED;
use crate::{Config, Sources, Tenant};
use tideline_service::declaration::{Feed, MetricSpec, Spec};

/// A reading within this many slots shows that the source works.
const RECENT_SLOTS: usize = 5;

impl Report {
    pub(super) async fn service(
        &mut self,
        service: &Declared,
        tenant: Option<&Tenant>,
        config: &Config,
        sources: &Sources,
        progress: &Progress,
    ) {
        let subject = |part: &str| format!("{}: {part}", service.name);
        let connect = async {
            let mut spec = Spec::parse(service, &config.catalog())?;
            let tenant = tenant.ok_or(UNSERVED)?;
            Ok::<_, String>((
                crate::open_connections(&mut spec, tenant, sources).await?,
                spec,
                tenant,
            ))
        };
        let (connections, spec, tenant) = match connect.await {
            Ok(connected) => connected,
            Err(problem) => {
                return self.note(&subject("properties"), Condition::new(Code::CannotRun, problem));
            }
        };
        for assumption in spec.assumptions() {
            self.push(&subject("assumed"), Level::Info, assumption);
        }
        if let Some(unknown) = config.subscriptions().check(&service.project, &spec.webhooks) {
            self.note(&subject("webhooks"), unknown);
        }
        // A failure of the daemon's own is not to be taken for someone else's.
        let mut query = spec.query(Depth::Inspect, Timestamp::now()).after(progress);
        let backends = match &connections.load_balancer {
            Some(load_balancer) => Some(load_balancer.observe(&query).await),
            None => None,
        };
        query.backends = backends.as_ref().and_then(|answer| answer.as_ref().ok());
        let snapshot = connections.driver.observe(&query).await;
        match &backends {
            Some(Ok(backends)) => {
                let situation = backends.beside(snapshot.as_ref().ok(), query.boot_time, query.now);
                match situation.mismatch() {
                    Some(mismatch) => self.note(&subject("load balancer"), mismatch),
                    None => {
                        self.add(&subject("load balancer"), Ok::<_, String>(backends.to_string()))
                    }
                }
            }
            Some(Err(error)) => self.note(
                &subject("load balancer"),
                Condition::new(Code::LoadBalancerFailed, error.to_string()),
            ),
            None => {}
        }
        match snapshot {
            Ok(snapshot) => self.target(&subject("target"), snapshot, &spec),
            Err(error) => self.note(
                &subject("target"),
                Condition::new(Code::TargetUnreadable, error.to_string()),
            ),
        }

        for metric in spec.metrics() {
            let subject = subject(&metric.metric.name);
            match sources.open(metric, tenant) {
                Ok(source) => self.source(&subject, &*source, metric, spec.missing_as_zero).await,
                Err(problem) => self.add(&subject, Err(problem)),
            }
        }
    }

    fn target(&mut self, subject: &str, snapshot: Snapshot, spec: &Spec) {
        let Snapshot { state, cause, faults, inspection, .. } = snapshot;
        let found = inspection.unwrap_or_default();
        let narrower = found.bounds.iter().zip(&spec.parts).filter_map(|(bounds, part)| {
            let (least, most) = (*bounds.start(), *bounds.end());
            (least > part.min_size.max(1) || most < part.max_size).then(|| {
                let (least, most) = (least.max(part.min_size), most.min(part.max_size));
                Condition::new(
                    Code::SizeNotAllowed,
                    format!("the group's own bounds keep it from {least} to {most}"),
                )
            })
        });
        let down = faults.into_iter().map(|fault| Condition::new(Code::MembersDown, fault));
        let all = cause
            .into_iter()
            .chain(found.conditions)
            .chain(down)
            .chain(spec.conditions())
            .chain(narrower);
        let (problems, warnings): (Vec<_>, Vec<_>) = all.partition(Condition::is_problem);
        if problems.is_empty() {
            self.add(
                subject,
                Ok::<_, String>(format!("size {}, mode {}", Sizes(&state.sizes), spec.mode)),
            );
        }
        problems.into_iter().chain(warnings).for_each(|condition| self.note(subject, condition));
    }

    async fn source(
        &mut self,
        subject: &str,
        source: &dyn Source,
        metric: &MetricSpec,
        may_be_absent: bool,
    ) {
        let (now, grid) = (Timestamp::now(), metric.track.grid);
        let slots = grid.slot_at(now) - RECENT_SLOTS..grid.slot_at(now);
        let newest = |all: Vec<Tally>| {
            let all = slots.start.until(slots.end).zip(all).collect::<Vec<_>>().into_iter().rev();
            all.filter(|(_, one)| one.reading.is_some()).min_by_key(|(_, one)| one.is_awaited)
        };
        let (level, message) = match source.tally(slots.clone(), now, None).await.map(newest) {
            Ok(Some((_, Tally { reporting, running, .. })))
                if reporting < running && source.sums_instances() =>
            {
                let remedy = source.remedy_for_silence();
                (Level::Failed, format!("{reporting} of {running} servers report: {remedy}"))
            }
            Ok(Some((_, Tally { is_starved: true, .. }))) => {
                return self.note(subject, tideline_service::starved());
            }
            Ok(Some((slot, Tally { reading: Some(reading), .. }))) => {
                let age = now.duration_since(grid.start_of(slot + 1)).as_secs().unsigned_abs();
                let (unit, age) = (metric.unit(), format_duration(Duration::from_secs(age)));
                (Level::Ok, format!("reads {reading} {unit}, for the slot that ended {age} ago"))
            }
            Ok(_) if matches!(metric.feed, Feed::Octavia(_)) => (
                Level::Ok,
                "can be read, and gives a rate once the daemon has sampled it twice".to_owned(),
            ),
            Ok(_) if may_be_absent => (Level::Ok, "is absent, which counts as zero".to_owned()),
            Ok(_) => match source.too_young(now).await {
                Some(wait) => {
                    let minutes = wait.as_secs().div_ceil(60);
                    (
                        Level::Warning,
                        format!(
                            "the servers are too new to have been measured: wait up to {minutes} min"
                        ),
                    )
                }
                // The slot that has only just ended may not have arrived.
                None => (Level::Failed, source.why_empty(slots.start..slots.end - 1).await),
            },
            Err(_) if matches!(metric.feed, Feed::Kafka(_)) => {
                (Level::Info, "was not tried, because only a running daemon reads Kafka".to_owned())
            }
            Err(error) => (Level::Failed, error.to_string()),
        };
        self.push(subject, level, message);
    }
}
