//! Tries one service's properties, target and metrics.

use jiff::Timestamp;
use tideline_actuator::{Phase, Progress, Question, Sizes, View};
use tideline_collector::{Source, Tally};
use tideline_core::Amount;
use tideline_store::Declared;

use super::Report;
use crate::tenants::UNSERVED;
use crate::{Sources, Tenant};
use tideline_service::declaration::{Catalog, Feed, Signal, Spec};

/// A reading within this many slots shows that the source works.
const RECENT_SLOTS: usize = 5;

impl Report {
    pub(super) async fn service(
        &mut self,
        service: &Declared,
        tenant: Option<&Tenant>,
        catalog: &Catalog,
        sources: &Sources,
        progress: &Progress,
    ) {
        let subject = |part: &str| format!("{}: {part}", service.name);
        let connect = async {
            let mut spec = Spec::parse(service, catalog)?;
            let tenant = tenant.ok_or(UNSERVED)?;
            Ok::<_, String>((crate::connect(&mut spec, tenant, sources).await?, spec, tenant))
        };
        let (ends, spec, tenant) = match connect.await {
            Ok(connected) => connected,
            Err(problem) => return self.add(&subject("properties"), Err(problem)),
        };
        if let assumed @ [_, ..] = &spec.assumptions()[..] {
            self.add(&subject("assumed"), Ok::<_, String>(assumed.join("; ")));
        }
        let mut question = Question::new(&[], Timestamp::now());
        // A failure of the daemon's own is not to be taken for someone else's.
        (question.attempts, question.inspect) = (progress.attempts(), true);
        match ends.target.view(&question).await {
            Ok(view) => self.target(&subject("target"), view, &spec),
            Err(error) => self.add(&subject("target"), Err(error)),
        }

        for signal in spec.signals() {
            let subject = subject(&signal.metric.name);
            match sources.open(signal, tenant) {
                Ok(source) => self.source(&subject, &*source, signal, spec.missing_as_zero).await,
                Err(problem) => self.add(&subject, Err(problem)),
            }
        }
    }

    fn target(&mut self, subject: &str, View { state, faults, inspection, .. }: View, spec: &Spec) {
        let found = inspection.unwrap_or_default();
        let phase = match state.phase {
            Phase::Failed(reason) | Phase::Blocked(reason) => Some(reason),
            Phase::Idle | Phase::Busy => None,
        };
        let problems: Vec<_> = phase.into_iter().chain(found.obstacles).chain(faults).collect();
        if problems.is_empty() {
            self.add(
                subject,
                Ok::<_, String>(format!("size {}, mode {}", Sizes(&state.sizes), spec.mode)),
            );
        }
        problems.into_iter().for_each(|problem| self.add(subject, Err(problem)));
        let narrower = found.bounds.iter().zip(&spec.parts).filter_map(|(bounds, part)| {
            let (least, most) = (*bounds.start(), *bounds.end());
            (least > part.min_size.max(1) || most < part.max_size).then(|| {
                format!(
                    "the group's own bounds keep it from {} to {}",
                    least.max(part.min_size),
                    most.min(part.max_size)
                )
            })
        });
        spec.warnings()
            .chain(narrower)
            .chain(found.warnings)
            .for_each(|text| self.warn(subject, text));
    }

    async fn source(
        &mut self,
        subject: &str,
        source: &dyn Source,
        signal: &Signal,
        may_be_absent: bool,
    ) {
        let (now, grid) = (Timestamp::now(), signal.track.grid);
        let slots = grid.slot_at(now) - RECENT_SLOTS..grid.slot_at(now);
        let newest = |all: Vec<Tally>| {
            all.into_iter()
                .rev()
                .filter(|one| one.reading.is_some())
                .min_by_key(|one| one.is_awaited)
        };
        let finding = match source.tally(slots.clone(), now, None).await.map(newest) {
            Ok(Some(Tally { reporting, running, .. }))
                if reporting < running && source.sums_instances() =>
            {
                Err(format!(
                    "{reporting} of {running} servers report: check Ceilometer's agent on the hosts of the others"
                ))
            }
            Ok(Some(Tally { reading: Some(reading), .. })) => {
                Ok(format!("reads {}", Amount(reading.value())))
            }
            Ok(_) if may_be_absent => Ok("is absent, which counts as zero".to_owned()),
            Ok(_) => match source.too_young(now).await {
                Some(wait) => {
                    let minutes = wait.as_secs().div_ceil(60);
                    return self.warn(subject, format!("the servers are too new to have been measured: wait up to {minutes} min"));
                }
                // The slot that has only just ended may not have arrived.
                None => Err(source.why_empty(slots.start..slots.end - 1).await),
            },
            Err(_) if matches!(signal.feed, Feed::Kafka(_)) => {
                Ok("comes from Kafka, so it can be tried only while the daemon runs".to_owned())
            }
            Err(error) => Err(error.to_string()),
        };
        self.add(subject, finding);
    }
}
