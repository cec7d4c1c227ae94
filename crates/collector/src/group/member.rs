//! One server of a group, and what it adds to a slot.

use std::ops::Range;

/// A server that nobody can vouch for has stopped once it is silent for this many slots, or
/// intervals between its samples. A new one gets as long to be heard before it is missed.
const SILENT_STEPS: f64 = 3.0;

/// A level that held for a while. Times are in seconds since the epoch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub(crate) start: f64,
    pub(crate) end: f64,
    pub(crate) value: f64,
}

/// A server, or one of its disks or interfaces.
#[derive(Clone, Debug, Default)]
pub(crate) struct Member {
    /// Nova's id of the server.
    pub(crate) server: String,
    pub(crate) started: f64,
    pub(crate) ended: Option<f64>,
    /// Whether it runs now, if Nova was asked and knows the group.
    pub(crate) runs: Option<bool>,
    /// The most that it can show.
    pub(crate) ceiling: Option<f64>,
    /// In order, and not overlapping.
    pub(crate) spans: Vec<Span>,
    /// The starts of those that are only lower bounds, in order.
    pub(crate) unsure: Vec<f64>,
    /// How much earlier its spans lie, on average, than the work that they measure.
    pub(crate) early: f64,
}

/// What one member adds to one slot.
pub(super) enum Share {
    Nothing,
    Whole(f64),
    /// It was booting or leaving, or was polled at an odd moment.
    Part(f64),
    /// It should be serving by now, and has yet to be heard for the first time.
    Young,
    /// It reported for the slot before, and not yet for this one.
    Late,
    /// It has missed more than this slot.
    Silent,
}

impl Member {
    /// When it was last heard.
    pub(super) fn heard_until(&self) -> Option<f64> {
        self.spans.last().map(|span| span.end)
    }

    /// Its work in the first `booting` seconds of its life is not demand.
    pub(super) fn share(&self, Range { start, end }: Range<f64>, booting: f64) -> Share {
        let (step, ended) = (end - start, self.worked_until());
        if self.started >= end || ended.is_some_and(|ended| ended <= start) {
            return Share::Nothing;
        }
        let ready = self.started + booting - self.early;
        if start < ready {
            return Share::Part(0.0);
        }
        let first = self.spans.partition_point(|span| span.end <= start);
        let (mut work, mut seconds, mut is_sure) = (0.0, 0.0, true);
        for span in self.spans[first..].iter().take_while(|span| span.start < end) {
            let overlap = span.end.min(end) - span.start.max(start);
            (work, seconds) = (work + span.value * overlap, seconds + overlap);
            is_sure &= self.unsure.binary_search_by(|at| at.total_cmp(&span.start)).is_err();
        }
        if !is_sure || ended.is_some_and(|ended| ended <= end && seconds < step) {
            return Share::Part(work / step);
        }
        if seconds > 0.0 {
            return Share::Whole(work / seconds);
        }
        let last = first.checked_sub(1).map(|last| self.spans[last]);
        let (heard, interval) =
            last.map_or((ready, step), |span| (span.end, step.max(span.end - span.start)));
        match (last, (start - heard) / interval) {
            (None, ..SILENT_STEPS) => Share::Young,
            (_, ..1.0) => Share::Late,
            (_, ..SILENT_STEPS) => Share::Silent,
            _ if self.runs == Some(true) => Share::Silent,
            _ => Share::Nothing,
        }
    }

    /// One that has stopped worked for up to one more poll than was measured.
    fn worked_until(&self) -> Option<f64> {
        let at_most = self.spans.last().map_or(self.started, |last| 2.0 * last.end - last.start);
        match (self.ended, self.runs) {
            (Some(ended), _) => Some(ended.min(at_most)),
            (None, Some(false)) => Some(at_most),
            (None, _) => None,
        }
    }
}
