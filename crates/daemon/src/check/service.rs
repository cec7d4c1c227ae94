//! Tries one service's properties, target and metrics.

use jiff::Timestamp;
use tideline_actuator::{Phase, Progress, Question, Sizes, View};
use tideline_core::Amount;
use tideline_store::Declared;

use super::Report;
use crate::{Sources, Tenant};
use tideline_service::declaration::{Catalog, Feed, Signal, Spec};

/// A reading within this many slots shows that the source works.
const RECENT_SLOTS: usize = 4;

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
            let tenant = tenant.ok_or(
                "its project is not served: set all_projects, and give the user a role in it",
            )?;
            Ok::<_, String>((crate::connect(&mut spec, tenant, sources).await?, spec, tenant))
        };
        let (ends, spec, tenant) = match connect.await {
            Ok(connected) => connected,
            Err(problem) => return self.add(&subject("properties"), Err(problem)),
        };
        let mut question = Question::new(&[], Timestamp::now());
        // A failure of the daemon's own is not to be taken for someone else's.
        (question.attempts, question.inspect) = (progress.attempts(), true);
        match ends.target.view(&question).await {
            Ok(view) => self.target(&subject("target"), view, &spec),
            Err(error) => self.add(&subject("target"), Err(error)),
        }

        for signal in spec.signals() {
            let finding = read(signal, tenant, sources, spec.missing_as_zero).await;
            self.add(&subject(&signal.metric.name), finding);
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
}

async fn read(
    signal: &Signal,
    tenant: &Tenant,
    sources: &Sources,
    may_be_absent: bool,
) -> Result<String, String> {
    // The slot that has only just ended may not have arrived.
    let end = signal.track.grid.slot_at(Timestamp::now()) - 1;
    let (slots, source) = (end - RECENT_SLOTS..end, sources.open(signal, tenant)?);
    match source.read(slots.clone()).await.map(|readings| readings.into_iter().flatten().last()) {
        Ok(Some(reading)) => Ok(format!("reads {}", Amount(reading.value()))),
        Ok(None) if may_be_absent => Ok("is absent, which counts as zero".to_owned()),
        Ok(None) => Err(source.why_empty(slots).await),
        Err(_) if matches!(signal.feed, Feed::Kafka(_)) => {
            Ok("comes from Kafka, so it can be tried only while the daemon runs".to_owned())
        }
        Err(error) => Err(error.to_string()),
    }
}
