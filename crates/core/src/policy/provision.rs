//! A paper's own rule for capacity, as a policy.

use serde::{Deserialize, Serialize};

use super::shrink_guard::ShrinkGuard;
use super::{Observation, Policy, Situation, Suggestion};
use crate::forecast::{Method, Sizing};
use crate::{Reason, Settings};

/// Orders what the rule provides until an instance ordered now would serve.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Provision<S> {
    sizing: S,
    method: Method,
    shrink_guard: ShrinkGuard,
}

impl<S> Provision<S> {
    pub(super) fn new(sizing: S, method: Method) -> Self {
        Self { sizing, method, shrink_guard: ShrinkGuard::default() }
    }
}

impl<S: Sizing> Policy for Provision<S> {
    /// These rules remember only minutes, and must see a doubted rise to follow it.
    fn observe(&mut self, _: &Settings, seen: Observation) {
        self.sizing.observe(seen.at, seen.reading.map(crate::Reading::value));
    }

    fn propose(&mut self, situation: &Situation<'_>) -> Suggestion {
        let Situation { settings, size, .. } = *situation;
        let Some((needed, expected)) = self.sizing.capacity(situation.horizon()) else {
            return Suggestion::hold(size, Reason::NoReadings);
        };
        let size = self.shrink_guard.keep(settings.size_for(needed), situation);
        Suggestion {
            expected: Some(expected),
            ..Suggestion::hold(size, Reason::Forecaster(self.method))
        }
    }
}
