//! The history that is still to be read, from the newest back, what had to be left out, and what
//! was read only in part.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use tideline_collector::Tally;
use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};

use crate::learner::Readings;

/// The most history in one request, and the least that a failed request is split into.
const LONGEST: Duration = Duration::from_hours(7 * 24);
const SHORTEST: Duration = Duration::from_hours(24);
/// For how long a slot with a partial reading is asked for again.
const CORRECTED_WITHIN: Duration = Duration::from_hours(1);
/// While readings keep coming late, this much of them is corrected at once. Every dozen or more
/// make the controller learn its history again.
const CORRECTED_AT_ONCE: Duration = Duration::from_hours(6);

pub(super) struct Past {
    grid: Grid,
    unread: Option<Range<Slot>>,
    /// The slots to ask for at once.
    piece: usize,
    /// All that was skipped lies within these slots, and this was the last cause.
    skipped: Option<(Range<Slot>, String)>,
    pub(super) partial: PartialSlots,
}

fn around(known: Option<Range<Slot>>, more: Range<Slot>) -> Range<Slot> {
    known.map_or(more.clone(), |known| known.start.min(more.start)..known.end.max(more.end))
}

impl Past {
    pub(super) fn new(grid: Grid) -> Self {
        let partial = PartialSlots { grid, open: BTreeMap::new(), corrected: BTreeMap::new() };
        Self { grid, unread: None, piece: grid.slots_in(LONGEST), skipped: None, partial }
    }

    pub(super) fn unread(&self) -> Option<Range<Slot>> {
        self.unread.clone()
    }

    pub(super) fn add(&mut self, slots: Range<Slot>) {
        if !slots.is_empty() {
            self.unread = Some(around(self.unread(), slots));
        }
    }

    /// What to ask for next.
    pub(super) fn next(&self) -> Option<Range<Slot>> {
        self.unread().map(|all| all.start.max(all.end - self.piece)..all.end)
    }

    pub(super) fn note_read(&mut self, slots: Range<Slot>) {
        self.pass(&slots);
        self.piece = (2 * self.piece).min(self.grid.slots_in(LONGEST));
    }

    /// Notes that a source which otherwise works could not give these slots.
    pub(super) fn note_failure(&mut self, slots: Range<Slot>, cause: String) {
        let (asked, least) = (slots.end.since(slots.start), self.grid.slots_in(SHORTEST));
        self.piece = (asked / 2).max(least);
        if asked <= least {
            self.pass(&slots);
            self.skipped = Some((around(self.skipped.take().map(|(all, _)| all), slots), cause));
        }
    }

    fn pass(&mut self, slots: &Range<Slot>) {
        self.unread =
            self.unread().map(|all| all.start..slots.start).filter(|rest| !rest.is_empty());
    }

    /// Given once the rest has been read.
    pub(super) fn warning(&self) -> Option<String> {
        let (slots, cause) = self.skipped.as_ref().filter(|_| self.unread.is_none())?;
        let [from, to] = [slots.start, slots.end].map(|slot| self.grid.start_of(slot));
        Some(format!(
            "some history between {from} and {to} could not be read, and was skipped: {cause}"
        ))
    }
}

/// Recent slots whose partial readings the source may yet complete.
pub(super) struct PartialSlots {
    grid: Grid,
    /// For each, how many servers should have reported.
    open: BTreeMap<Slot, u32>,
    /// Whole readings that have not been handed on.
    corrected: BTreeMap<Slot, Reading>,
}

impl PartialSlots {
    /// How far back a request must reach to cover them.
    pub(super) fn oldest(&mut self, current: Slot) -> Option<Slot> {
        self.open = self.open.split_off(&(current - self.grid.slots_in(CORRECTED_WITHIN)));
        self.open.keys().next().copied()
    }

    /// Notes a reading that is handed on. One that is partial though every server has reported, as
    /// during a boot, will stay so. A source that gives totals counts no servers.
    pub(super) fn note(&mut self, slot: Slot, reading: Reading, tally: Tally) {
        let lacks_reports = tally.reporting < tally.running || tally.running == 0;
        if matches!(reading, Reading::Partial(_)) && lacks_reports {
            self.open.insert(slot, tally.running);
        }
    }

    /// Takes in an answer, and gives the whole readings to store now. Each is given only once.
    pub(super) fn correct(&mut self, tally_of: impl Fn(Slot) -> Tally) -> Readings {
        self.open.retain(|&slot, &mut expected| {
            let Tally { reading, reporting, .. } = tally_of(slot);
            // A sum also looks whole once its silent server has been deleted.
            let whole =
                reading.filter(|r| !matches!(r, Reading::Partial(_)) && reporting >= expected);
            self.corrected.extend(whole.map(|reading| (slot, reading)));
            whole.is_none()
        });
        if self.open.is_empty() || self.corrected.len() >= self.grid.slots_in(CORRECTED_AT_ONCE) {
            std::mem::take(&mut self.corrected).into_iter().collect()
        } else {
            Readings::new()
        }
    }
}

#[cfg(test)]
mod tests {
    use tideline_core::Reading::{Exact, Partial};

    use super::*;

    fn partial_slots() -> PartialSlots {
        Past::new(Grid::new(Duration::from_mins(5)).unwrap()).partial
    }

    fn tally(reading: Reading, reporting: u32, running: u32) -> Tally {
        let mut tally = Tally::default();
        (tally.reading, tally.reporting, tally.running) = (Some(reading), reporting, running);
        tally
    }

    #[test]
    fn only_a_slot_that_lacks_reports_is_asked_for_again_and_for_an_hour() {
        let mut slots = partial_slots();
        slots.note(Slot(0), Exact(3.0), tally(Exact(3.0), 3, 3));
        slots.note(Slot(1), Partial(2.0), tally(Partial(2.0), 3, 3));
        slots.note(Slot(2), Partial(2.0), tally(Partial(2.0), 2, 3));
        assert_eq!(
            [3, 14, 15].map(|now| slots.oldest(Slot(now))),
            [Some(Slot(2)), Some(Slot(2)), None]
        );
    }

    #[test]
    fn deleting_the_silent_server_corrects_nothing() {
        let mut slots = partial_slots();
        slots.note(Slot(0), Partial(2.0), tally(Partial(2.0), 2, 3));
        assert_eq!(slots.correct(|_| tally(Exact(2.0), 2, 2)), []);
        assert_eq!(slots.correct(|_| tally(Exact(3.0), 3, 3)), [(Slot(0), Exact(3.0))]);
        assert_eq!(slots.correct(|_| tally(Exact(3.0), 3, 3)), []);
    }

    #[test]
    fn a_server_that_is_always_late_gives_four_corrections_a_day() {
        let (mut slots, mut sizes) = (partial_slots(), Vec::new());
        for now in (0..300).map(Slot) {
            let (whole, part) = (tally(Exact(3.0), 3, 3), tally(Partial(2.0), 2, 3));
            slots.oldest(now);
            slots.note(now, Partial(2.0), part);
            sizes.push(slots.correct(|slot| if slot + 5 < now { whole } else { part }).len());
        }
        sizes.retain(|&size| size > 0);
        assert_eq!(sizes, [72; 4]);
    }
}
