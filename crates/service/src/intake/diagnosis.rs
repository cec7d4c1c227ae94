//! What is wrong with the reading that is due, in words for the operator.

use jiff::Timestamp;
use tideline_collector::{Source, Tally};
use tideline_core::Reading;
use tideline_core::time::Slot;

use crate::later;

/// For how many slots an explanation of emptiness is repeated rather than looked up anew.
const REPEATED_FOR: usize = 6;

#[derive(Default)]
pub(super) struct Diagnosis {
    pub(super) problem: Option<String>,
    /// That there is nothing to do but wait.
    pub(super) wait: Option<String>,
    why_empty: Option<(Slot, String)>,
}

impl Diagnosis {
    pub(super) fn of_reading(&mut self, tally: Tally, source: &dyn Source) {
        let Tally { reading, reporting, running, .. } = tally;
        self.wait = None;
        self.problem = match source.sums_instances() {
            true if reporting < running => Some(format!(
                "{reporting} of {running} servers report, so the demand is known only as a lower bound: check Ceilometer's agent on the hosts of the others"
            )),
            false if running == 0 && matches!(reading, Some(Reading::Partial(_))) => Some(
                "the source warns that parts of its data are missing, so the demand is known only as a lower bound".to_owned(),
            ),
            _ => None,
        };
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
        self.wait = wait.map(|wait| {
            format!(
                "the servers are too new to have been measured: expect a reading by {:.0}",
                later(now, wait)
            )
        });
        if wait.is_some() {
            self.problem = None;
            return;
        }
        let known = self.why_empty.take().filter(|(at, _)| slot < *at + REPEATED_FOR);
        let known = match known {
            Some(known) => known,
            None => (slot, source.why_empty(slot..slot + 1).await),
        };
        self.problem = Some(format!("data is missing: {}", self.why_empty.insert(known).1));
    }
}
