//! The history that is still to be read, from the newest back, and what had to be left out.

use std::ops::Range;
use std::time::Duration;

use tideline_core::time::{Grid, Slot};

/// The most history in one request, and the least that a failed request is split into.
const LONGEST: Duration = Duration::from_hours(7 * 24);
const SHORTEST: Duration = Duration::from_hours(24);

pub(super) struct Past {
    grid: Grid,
    unread: Option<Range<Slot>>,
    /// The slots to ask for at once.
    piece: usize,
    /// All that was skipped lies within these slots, and this was the last cause.
    skipped: Option<(Range<Slot>, String)>,
}

fn around(known: Option<Range<Slot>>, more: Range<Slot>) -> Range<Slot> {
    known.map_or(more.clone(), |known| known.start.min(more.start)..known.end.max(more.end))
}

impl Past {
    pub(super) fn new(grid: Grid) -> Self {
        Self { grid, unread: None, piece: grid.slots_in(LONGEST), skipped: None }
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
