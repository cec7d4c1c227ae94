//! The little that the report keeps of a replay's decisions, of which there may be millions.

use std::collections::BTreeMap;

use tideline_core::Decision;
use tideline_lab::replay::Replay;

/// Filled by showing it each decision in turn.
#[derive(Default)]
pub struct Record {
    /// The forecast's range at each decision, which is for one boot later.
    pub(super) ranges: Vec<Option<(f64, f64)>>,
    /// The decisions that ordered too little for a slot within one boot, by their index.
    pub(super) too_small: BTreeMap<usize, Decision>,
}

impl Record {
    /// Takes in the next decision.
    pub fn see(&mut self, replay: &Replay<'_>, decision: &Decision) {
        let (at, settings) = (self.ranges.len(), replay.settings);
        self.ranges.push(decision.expected.map(|expected| (expected.low, expected.high)));
        let mut ahead = replay.demand.values[at..].iter().take(settings.boot_slots() + 1).flatten();
        if ahead.any(|&demand| settings.is_short(demand, decision.size)) {
            self.too_small.insert(at, Decision { plan: Vec::new(), ..decision.clone() });
        }
    }
}
