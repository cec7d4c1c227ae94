//! Why demand went unserved.

use std::fmt;

use serde::Serialize;
use tideline_core::{Decision, Limit};

use super::{Replay, Sizes};

/// Why a slot was short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    /// The size was the largest allowed.
    Maximum,
    /// More was wanted, but the budget of changes was spent.
    Budget,
    /// The server was away for a resize.
    Restart,
    /// Demand rose above the forecast range, or there was none.
    Surge,
    /// Demand was within the forecast range, and the risk was taken.
    Risk,
}

/// One cause's part in the unserved demand.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Blame {
    /// The cause.
    pub cause: Cause,
    /// Its share of all that was unserved.
    pub share: f64,
}

/// What is kept of a replay's decisions to tell the causes. Show it each in turn.
#[derive(Default)]
pub struct Causes {
    /// Whether the budget held growth back, and the top of the forecast range.
    decisions: Vec<(bool, Option<f32>)>,
}

impl Causes {
    /// Takes in the next decision.
    pub fn see(&mut self, decision: &Decision) {
        let is_held = decision.limit == Some(Limit::Budget) && decision.wanted > decision.size;
        self.decisions.push((is_held, decision.expected.map(|range| range.high as f32)));
    }

    /// Why the slot with this index was short, and the index of the order behind that.
    pub fn of(&self, replay: &Replay<'_>, sizes: &Sizes, at: usize) -> (Cause, Option<usize>) {
        let (settings, serving) = (replay.settings, sizes.serving[at]);
        // What serves is the least that was ordered within one boot.
        let mut orders = at.saturating_sub(settings.boot_slots())..=at;
        let order = orders.find(|&order| sizes.ordered[order] == serving);
        let demand = replay.demand.values[at].unwrap_or(0.0);
        let cause = match order.and_then(|order| self.decisions.get(order)) {
            _ if serving == settings.bounded(u32::MAX) => Cause::Maximum,
            None if settings.sizes.is_some() => Cause::Restart,
            Some((true, _)) => Cause::Budget,
            Some(&(_, Some(high))) if demand <= high.into() => Cause::Risk,
            _ => Cause::Surge,
        };
        (cause, order)
    }

    /// The causes in the scored time, the weightiest first. What lay above the maximum is put
    /// down to it, whatever the size was.
    pub fn tally(&self, replay: &Replay<'_>, sizes: &Sizes) -> Vec<Blame> {
        let settings = replay.settings;
        let most = settings.capacity(settings.bounded(u32::MAX));
        let mut blames = Vec::<Blame>::new();
        let mut blame = |cause, lack: f64| match blames.iter_mut().find(|one| one.cause == cause) {
            Some(one) => one.share += lack,
            None => blames.push(Blame { cause, share: lack }),
        };
        for (at, demand) in replay.scored() {
            if replay.lack(demand, sizes.serving[at]) > 0.0 {
                blame(Cause::Maximum, (demand - most).max(0.0));
                blame(
                    self.of(replay, sizes, at).0,
                    demand.min(most) - settings.capacity(sizes.serving[at]),
                );
            }
        }
        blames.retain(|one| one.share > 0.0);
        let unserved: f64 = blames.iter().map(|one| one.share).sum();
        blames.iter_mut().for_each(|one| one.share /= unserved);
        blames.sort_by(|a, b| b.share.total_cmp(&a.share));
        blames
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Maximum => "demand above what --max serves",
            Self::Budget => "growth that --changes-per-day held back",
            Self::Restart => "restarts for a resize",
            Self::Surge => "demand above the forecast range",
            Self::Risk => "a risk taken within the forecast range",
        })
    }
}
