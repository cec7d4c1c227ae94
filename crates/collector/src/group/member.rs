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
    /// The times within which its counter began anew.
    pub(crate) resets: Vec<Range<f64>>,
    /// When Nova had it off.
    pub(crate) downtimes: Vec<Range<f64>>,
    /// For how many cores it waited, where that is measured. They are in order.
    pub(crate) waits: Vec<Span>,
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

    /// Adds what a counter showed that began after its own had ended.
    pub(crate) fn followed_by(mut self, next: Self) -> Self {
        self.resets.push(self.heard_until().unwrap_or(self.started)..next.started);
        self.spans.extend(next.spans);
        self.waits.extend(next.waits);
        Self { ceiling: next.ceiling, ..self }
    }

    /// Takes in Nova's word of when it was off. A reset that this explains is no second restart.
    pub(super) fn note_downtimes(&mut self, downtimes: &[Range<f64>]) {
        for down in downtimes {
            self.resets.retain(|reset| reset.end < down.start || down.end < reset.start);
            self.spans.retain(|span| down.start <= span.start || span.end <= down.end);
        }
        self.downtimes = downtimes.to_vec();
    }

    /// For how many cores it waited in a slot, on average.
    pub(super) fn waiting(&self, slot: Range<f64>) -> f64 {
        let (work, seconds) = total(&self.waits, &slot);
        if seconds > 0.0 { work / seconds } else { 0.0 }
    }

    /// Its work in the first `booting` seconds after each start is not demand.
    pub(super) fn share(&self, Range { start, end }: Range<f64>, booting: f64) -> Share {
        let (step, (restarted, ended)) = (end - start, self.run_before(end));
        if self.started >= end || ended.is_some_and(|ended| ended <= start) {
            return Share::Nothing;
        }
        let ready = restarted.max(self.started) + booting - self.early;
        if start < ready {
            return Share::Part(0.0);
        }
        let (work, seconds) = total(&self.spans, &(start..end));
        let is_sure = overlapping(&self.spans, &(start..end))
            .all(|span| self.unsure.binary_search_by(|at| at.total_cmp(&span.start)).is_err());
        if !is_sure || ended.is_some_and(|ended| ended <= end && seconds < step) {
            return Share::Part(work / step);
        }
        if seconds > 0.0 {
            return Share::Whole(work / seconds);
        }
        let last = self.last_span(restarted..start);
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

    /// Of the last time that it was started before `time`: the second, or the start of time if that
    /// was at its creation, and until when it then worked. One that has stopped worked for up to one
    /// more poll than was measured.
    fn run_before(&self, time: f64) -> (f64, Option<f64>) {
        let resets = self.resets.iter().map(|reset| reset.end..reset.end);
        let (mut restarted, mut stopped) = (f64::MIN, self.ended);
        for down in resets.chain(self.downtimes.iter().cloned()) {
            if down.end < time {
                restarted = restarted.max(down.end);
            } else {
                stopped = Some(stopped.map_or(down.start, |at| at.min(down.start)));
            }
        }
        let stopped = stopped.or((self.runs == Some(false)).then_some(f64::MAX));
        let worked_until = |stopped: f64| {
            let last = self.last_span(restarted..stopped - self.early);
            stopped
                .min(last.map_or(restarted.max(self.started), |last| 2.0 * last.end - last.start))
        };
        (restarted, stopped.map(worked_until))
    }

    fn last_span(&self, within: Range<f64>) -> Option<&Span> {
        let before = self.spans.partition_point(|span| span.start < within.end);
        self.spans[..before].last().filter(|span| span.end > within.start)
    }
}

fn overlapping<'a>(
    spans: &'a [Span],
    slot: &Range<f64>,
) -> impl Iterator<Item = &'a Span> + use<'a> {
    let (first, end) = (spans.partition_point(|span| span.end <= slot.start), slot.end);
    spans[first..].iter().take_while(move |span| span.start < end)
}

/// The work that `spans` show in a slot, and how many of its seconds they cover.
fn total(spans: &[Span], slot: &Range<f64>) -> (f64, f64) {
    overlapping(spans, slot).fold((0.0, 0.0), |(work, seconds), span| {
        let overlap = span.end.min(slot.end) - span.start.max(slot.start);
        (work + span.value * overlap, seconds + overlap)
    })
}
