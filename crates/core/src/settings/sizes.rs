//! From any size to those that are allowed.

use jiff::Timestamp;

use super::Settings;
use crate::time::Slot;
use crate::{Code, Condition};

impl Settings {
    /// The larger of the minimum and what the service model needs with no demand.
    pub fn least_size(&self) -> u32 {
        self.min_size.max(self.model.least_size())
    }

    /// The least size allowed that is at least `size`, or else the largest allowed.
    pub fn bounded(&self, size: u32) -> u32 {
        let rung = self.rungs().find(|&rung| rung >= size).or_else(|| self.rungs().next_back());
        let largest = self.max_size - self.max_size % self.model.step.max(1);
        rung.unwrap_or_else(|| self.in_steps(size.min(largest).max(self.least_size())))
    }

    /// The next larger size allowed, or else the largest.
    pub fn size_above(&self, size: u32) -> u32 {
        self.bounded(size.saturating_add(1))
    }

    /// The next smaller size allowed, or else the smallest.
    pub fn size_below(&self, size: u32) -> u32 {
        self.bounded(match self.sizes {
            Some(_) => self.rungs().rfind(|&rung| rung < size).unwrap_or(0),
            None => self.in_steps(size).saturating_sub(self.model.step),
        })
    }

    /// The calendar's minimum for `now`, early enough for the instances to boot, and its tag.
    pub fn scheduled(&self, now: Slot) -> Option<(u32, &str)> {
        let (grid, ready) = (self.clock.grid, now + self.boot_slots());
        self.calendar.minimum(grid.start_of(now), grid.start_of(ready + 1))
    }

    /// Names the first event that ends after `now`, and whose minimum is above the largest size.
    pub fn unmet_minimum(&self, now: Timestamp) -> Option<Condition> {
        let largest = self.bounded(u32::MAX);
        let coming = self.calendar.0.iter().filter(|event| event.end > now);
        let event =
            coming.filter(|event| event.min_size > Some(largest)).min_by_key(|e| e.start)?;
        let fact = format!(
            "the event {:?} at {} has a minimum of {} instances, but gets only the maximum of {largest}",
            event.tag, event.start, event.min_size?
        );
        let remedy = "raise the maximum, or lower the event's min_size";
        Some(Condition::new(Code::PropertyNotMet, fact).remedy(remedy))
    }

    /// The rungs of the ladder that lie within the limits.
    pub(crate) fn rungs(&self) -> impl DoubleEndedIterator<Item = u32> {
        let within = |rung: &u32| (self.least_size()..=self.max_size).contains(rung);
        self.sizes.iter().flatten().copied().filter(within)
    }

    /// A service that was found between two rungs may stay there, as that takes no restart.
    pub(crate) fn orderable(&self, size: u32, from: u32) -> u32 {
        let rung = self.rung_for(size);
        if size.cmp(&from) == rung.cmp(&from) { rung } else { from }
    }

    /// As [`Self::bounded`] on a ladder. Without one, every multiple of the step is a rung.
    pub(crate) fn rung_for(&self, size: u32) -> u32 {
        if self.sizes.is_some() { self.bounded(size) } else { self.in_steps(size) }
    }

    fn in_steps(&self, size: u32) -> u32 {
        size.checked_next_multiple_of(self.model.step).unwrap_or(size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::settings;

    #[test]
    fn only_the_rungs_within_the_limits_are_allowed() {
        let sizes = Some(vec![1, 2, 4, 8, 16]);
        let ladder = Settings { sizes, min_size: 2, max_size: 10, ..settings(60) };
        assert_eq!([0, 2, 3, 9].map(|size| ladder.bounded(size)), [2, 2, 4, 8]);
        assert_eq!([2, 3, 4, 8].map(|size| ladder.size_above(size)), [4, 4, 8, 8]);
        assert_eq!([2, 3, 4, 8].map(|size| ladder.size_below(size)), [2, 2, 2, 4]);
    }
}
