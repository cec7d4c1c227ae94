//! What is wrong with the reading that is due, in words for the operator.

use jiff::Timestamp;
use tideline_collector::{Source, Tally};
use tideline_core::time::Slot;
use tideline_core::{Code, Condition, Reading};

use crate::{Status, later};

/// For how many slots an explanation of emptiness is repeated rather than looked up anew.
const REPEATED_FOR: usize = 6;

#[derive(Default)]
pub(super) struct Diagnosis {
    pub(super) condition: Option<Condition>,
    /// Whether the servers of the latest reading waited for their hosts' CPUs.
    pub(super) is_starved: bool,
    why_empty: Option<(Slot, String)>,
}

/// The warning about servers that wait for their hosts' CPUs.
pub fn starved() -> Condition {
    let fact = "the servers wait for their hosts' CPUs for over 10% of the time, so the demand is higher than the reading, and the service does not shrink";
    Condition::new(Code::ServersStarved, fact)
        .remedy("ask the cloud's operator to move servers off the busy hosts")
}

impl Diagnosis {
    pub(super) fn resume(status: &Status) -> Self {
        let codes = [Code::ReadingMissing, Code::ReadingPartial, Code::SaturationHidden];
        let all = status.problems.all();
        let is_starved = all.iter().any(|one| one.code == Code::ServersStarved);
        Self {
            condition: all.into_iter().find(|one| codes.contains(&one.code)),
            is_starved,
            why_empty: None,
        }
    }

    pub(super) fn of_reading(&mut self, tally: Tally, source: &dyn Source) {
        let Tally { reading, reporting, running, lacks_ceiling, is_starved, .. } = tally;
        self.is_starved = is_starved;
        let partial = |why: &str| {
            Condition::new(
                Code::ReadingPartial,
                format!("{why}, so the demand is known only as a lower bound"),
            )
        };
        self.condition = match source.sums_instances() {
            true if reporting < running => Some(
                partial(&format!("{reporting} of {running} servers report"))
                    .remedy(source.remedy_for_silence()),
            ),
            false if running == 0 && matches!(reading, Some(Reading::Partial(_))) => {
                Some(partial("the source warns that parts of its data are missing"))
            }
            _ => lacks_ceiling.then(|| {
                let fact =
                    "Nova does not tell the servers' vCPUs, so the readings cannot show saturation";
                Condition::new(Code::SaturationHidden, fact).remedy("set ceiling_per_instance")
            }),
        };
    }

    pub(super) fn of_failure(&mut self, cause: &str) {
        self.is_starved = false;
        self.condition =
            Some(Condition::new(Code::ReadingMissing, format!("data is missing: {cause}")));
    }

    /// A group that has never been heard may merely be young.
    pub(super) async fn of_emptiness(
        &mut self,
        slot: Slot,
        is_unheard: bool,
        source: &dyn Source,
        now: Timestamp,
    ) {
        let wait = if is_unheard { source.too_young(now).await } else { None };
        if let Some(wait) = wait {
            let fact = if source.sums_instances() {
                "the servers are too new to have been measured"
            } else {
                "the source keeps no history, and has only begun to be sampled"
            };
            let young = Condition::new(Code::AwaitingReadings, fact);
            self.condition =
                Some(young.remedy(format!("expect a reading by {:.0}", later(now, wait))));
            return;
        }
        let known = self.why_empty.take().filter(|(at, _)| slot < *at + REPEATED_FOR);
        let known = match known {
            Some(known) => known,
            None => (slot, source.why_empty(slot..slot + 1).await),
        };
        self.of_failure(&known.1);
        self.why_empty = Some(known);
    }
}
