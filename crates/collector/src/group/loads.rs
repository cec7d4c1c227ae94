//! The latest load of each server, by which a pool chooses the one to stop.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use tideline_core::time::Slot;

use super::member::Share;
use super::{Group, Member};

/// The loads by Nova's id, and the end of the slots that they were taken from.
#[derive(Debug, Default)]
pub(crate) struct LatestLoads(Mutex<(Option<Slot>, BTreeMap<String, f64>)>);

impl LatestLoads {
    pub(crate) fn by_server(&self) -> BTreeMap<String, f64> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).1.clone()
    }

    /// The past is read between the readings of the present, and must not replace them.
    pub(super) fn note(&self, group: &Group, members: &[Member], slots: &Range<Slot>) {
        let mut latest = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if latest.0 > Some(slots.end) {
            return;
        }
        let booting = group.metric.ignored_after_start().as_secs_f64();
        let mut loads = BTreeMap::new();
        for member in members.iter().filter(|member| member.runs != Some(false)) {
            let whole = |back| match member.share(group.seconds(slots.end - back), booting) {
                Share::Whole(load) => Some(load),
                _ => None,
            };
            if let Some(load) = (1..=slots.end.since(slots.start)).find_map(whole) {
                *loads.entry(member.server.clone()).or_default() += load;
            }
        }
        *latest = (Some(slots.end), loads);
    }
}
