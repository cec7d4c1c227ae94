//! Universal Kriging on a sliding window (Benmakrelouf's thesis, chapter 2).

mod search;

use serde::{Deserialize, Serialize};

use super::adjustment::Span;
use super::recent::Recent;
use super::{Fallback, Model};
use crate::numeric::kriging::Kriging;
use crate::time::LocalSlot;

const SHORTEST: usize = 3;
const LONGEST: usize = 20;
/// The slots that a search sees: one longest window, then those that it is scored on.
const HISTORY: usize = LONGEST + 48;
/// Readings between searches.
const SEARCH_EVERY: usize = 500;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct SlidingKriging {
    recent: Recent<HISTORY>,
    readings: usize,
    pub(super) span: Span,
}

impl Model for SlidingKriging {
    fn observe(&mut self, _: LocalSlot, reading: Option<f64>) {
        self.recent.push(reading);
        self.readings += usize::from(reading.is_some());
        if reading.is_some() && self.readings % SEARCH_EVERY == HISTORY {
            self.span = search::best_span(self.recent.up_to(HISTORY), self.readings as u64);
        }
    }

    /// The drift is followed as far as the horizon, and the forecast holds from there.
    fn predict(&self, slots: usize) -> Result<Vec<f64>, Fallback> {
        self.recent.latest(SHORTEST)?;
        let window = self.recent.up_to(self.span.window);
        let kriging = Kriging::fit(window).ok_or(Fallback::Singular)?;
        let time = |ahead: usize| window.len() + ahead.min(self.span.horizon - 1);
        Ok((0..slots).map(|ahead| kriging.at(time(ahead) as f64)).collect())
    }
}
