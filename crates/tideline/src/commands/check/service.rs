//! Tries one service's properties, target and metrics.

use jiff::Timestamp;
use tideline_actuator::{Phase, Sizes};
use tideline_core::Amount;
use tideline_store::Declared;

use super::Report;
use crate::config::Config;
use crate::daemon::{Sources, Tenant};
use crate::declaration::{Feed, Signal, Spec};
use crate::service::Ends;

/// A reading within this many slots shows that the source works.
const RECENT_SLOTS: usize = 4;

impl Report {
    pub(super) async fn service(
        &mut self,
        service: &Declared,
        tenant: Option<&Tenant>,
        config: &Config,
        sources: &Sources,
    ) {
        let subject = |part: &str| format!("{}: {part}", service.name);
        let connect = async {
            let mut spec = Spec::parse(service, config)?;
            let tenant = tenant.ok_or(
                "its project is not served: set all_projects, and give the user a role in it",
            )?;
            Ok::<_, String>((Ends::connect(&mut spec, tenant, sources).await?, spec, tenant))
        };
        let (ends, spec, tenant) = match connect.await {
            Ok(connected) => connected,
            Err(problem) => return self.add(&subject("properties"), Err(problem)),
        };
        let now = Timestamp::now();
        let target = ends.target.look(&[], now).await.map_err(|error| error.to_string());
        let target = target.and_then(|state| match state.phase {
            Phase::Failed(reason) | Phase::Blocked(reason) => Err(reason),
            Phase::Idle | Phase::Busy => {
                Ok(format!("size {}, mode {}", Sizes(&state.sizes), spec.mode))
            }
        });
        self.add(&subject("target"), target);

        for signal in spec.signals() {
            let finding = read(signal, tenant, sources, spec.missing_as_zero).await;
            self.add(&subject(&signal.metric.name), finding);
        }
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
