//! From the samples of a group's servers to the group's demand, whichever way they arrived.
//!
//! Each server's rate is taken first, and then summed: the rate of a sum jumps whenever the group
//! changes size.

mod metric;

use std::ops::Range;
use std::time::Duration;

use tideline_core::Reading;
use tideline_core::time::{Grid, Slot};

pub use self::metric::{Kind, Metric};

/// A server that stays silent for this many slots, or intervals between its samples, has stopped.
const SILENT_STEPS: f64 = 3.0;
/// A counter is not interpolated across a longer gap, in seconds, nor past two slots if longer.
const LONGEST_GAP: f64 = 900.0;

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
    pub(crate) started: f64,
    pub(crate) ended: Option<f64>,
    /// The most that it can show.
    pub(crate) ceiling: Option<f64>,
    /// In order, and not overlapping.
    pub(crate) spans: Vec<Span>,
}

/// How one service's members are summed.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub(crate) metric: Metric,
    pub(crate) grid: Grid,
}

/// What one member adds to one slot.
enum Share {
    Nothing,
    Whole(f64),
    /// It was booting, or was deleted in this slot.
    Part(f64),
    /// It should have reported, and has not.
    Late,
}

impl Group {
    /// How far before the slots asked for the samples must reach.
    pub(crate) fn look_back(&self) -> Duration {
        (self.grid.step() * 5).max(Duration::from_mins(1))
    }

    /// Turns one member's samples, each the last or mean value of its span, into levels.
    pub(crate) fn levels(&self, samples: &[Span]) -> Vec<Span> {
        if self.metric.kind == Kind::Gauge {
            return samples.to_vec();
        }
        let longest = LONGEST_GAP.max(2.0 * self.grid.step().as_secs_f64());
        let rate = |pair: &[Span]| {
            let (start, end) = (pair[0].end, pair[1].end);
            let value = (pair[1].value - pair[0].value) / (end - start) * self.metric.scale();
            // A counter that falls was reset by a reboot, resize or migration.
            (end > start && end - start <= longest && value >= 0.0).then_some(Span {
                start,
                end,
                value,
            })
        };
        samples.windows(2).filter_map(rate).collect()
    }

    /// The last slot stays missing while a server is late, so that it is asked for again.
    pub(crate) fn sum(&self, members: &[Member], slots: Range<Slot>) -> Vec<Option<Reading>> {
        let reading = |slot: Slot| {
            let start = self.grid.start_of(slot).as_second() as f64;
            let (mut demand, mut ceiling, mut whole) = (None, Some(0.0), true);
            for member in members {
                match self.share(member, start) {
                    Share::Nothing => {}
                    Share::Late if slot + 1 == slots.end => return None,
                    Share::Late => whole = false,
                    Share::Part(value) => {
                        demand =
                            if value > 0.0 { Some(demand.unwrap_or(0.0) + value) } else { demand };
                        whole = false;
                    }
                    Share::Whole(value) => {
                        demand = Some(demand.unwrap_or(0.0) + value);
                        let own = self.metric.ceiling_per_instance.or(member.ceiling);
                        ceiling = ceiling.zip(own).map(|(sum, own)| sum + own);
                    }
                }
            }
            Some(if whole { Reading::under(ceiling, demand?) } else { Reading::Partial(demand?) })
        };
        slots.start.until(slots.end).map(reading).collect()
    }

    fn share(&self, member: &Member, start: f64) -> Share {
        let step = self.grid.step().as_secs_f64();
        let end = start + step;
        if member.started >= end || member.ended.is_some_and(|ended| ended <= start) {
            return Share::Nothing;
        }
        let ready = member.started + self.metric.ignored_after_start().as_secs_f64();
        if start < ready {
            return Share::Part(0.0);
        }
        let first = member.spans.partition_point(|span| span.end <= start);
        let within = member.spans[first..].iter().take_while(|span| span.start < end);
        let (work, seconds) = within.fold((0.0, 0.0), |(work, seconds), span| {
            let overlap = span.end.min(end) - span.start.max(start);
            (work + span.value * overlap, seconds + overlap)
        });
        if member.ended.is_some_and(|ended| ended < end) {
            return Share::Part(work / step);
        }
        if seconds > 0.0 {
            return Share::Whole(work / seconds);
        }
        let last = first.checked_sub(1).map(|last| member.spans[last]);
        let (heard, interval) =
            last.map_or((ready, step), |span| (span.end, step.max(span.end - span.start)));
        if start < heard + SILENT_STEPS * interval { Share::Late } else { Share::Nothing }
    }
}

#[cfg(test)]
mod tests;
