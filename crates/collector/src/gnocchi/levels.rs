//! From one server's buckets to its levels.
//!
//! A bucket does not say when its sample was taken. The rise of a counter from one bucket to the
//! next is put in the earlier of the two, which it overlaps by half on average. So it is never
//! taken for fresher than it is.

use super::measures::{Measured, buckets};
use crate::Kind;
use crate::group::{Group, Member, Span};

/// Seconds within which `gnocchi-metricd` has put a poll into its bucket, with its stock settings.
const METRICD: f64 = 70.0;
/// Two rises that differ by less than this share are the same.
const SAME: f64 = 0.01;

/// How the newest bucket is taken.
#[derive(Clone, Copy)]
pub(super) enum Newest {
    /// Its level lasts until its end, for a reader who cannot wait.
    Lasts,
    /// It counts only if it can get no more polls at this second.
    ClosedAt(f64),
}

/// Whether a slot holds so few buckets that the moment of a poll bears on its reading.
pub(super) fn is_coarse(granularity: f64, group: &Group) -> bool {
    group.metric.kind == Kind::Counter && 2.0 * granularity >= group.grid.step().as_secs_f64()
}

/// The finest granularity, and before it begins, each coarser one that a slot can hold.
pub(super) fn member(measured: &Measured, group: &Group, stop: f64, newest: Newest) -> Member {
    let step = group.grid.step().as_secs_f64();
    let length = |bucket: &Span| bucket.end - bucket.start;
    let mut all: Vec<Span> =
        buckets(&measured.means).filter(|b| length(b) <= step && b.end <= stop).collect();
    all.sort_by(|a, b| length(a).total_cmp(&length(b)).then(a.start.total_cmp(&b.start)));
    let mut member = Member::default();
    for archive in all.chunk_by(|a, b| length(a) == length(b)) {
        let granularity = length(&archive[0]);
        let ((mut levels, resets), mut unsure) = (group.levels(archive), Vec::new());
        if is_coarse(granularity, group) {
            let rises: Vec<_> =
                buckets(&measured.rises).filter(|b| length(b) == granularity).collect();
            let is_polled_once;
            (is_polled_once, unsure) = doubt_odd_polls(&mut levels, &rises, granularity, group);
            if let (Newest::ClosedAt(now), false, 60.0..) = (newest, is_polled_once, granularity) {
                levels.retain(|level| level.end + METRICD <= now);
            }
        }
        let early = if group.metric.kind == Kind::Counter { granularity } else { 0.0 };
        let moved = |span: Span| Span { start: span.start - early, end: span.end - early, ..span };
        let covered_from = member.spans.first().map_or(stop, |span| span.start);
        let mut earlier: Vec<_> =
            levels.into_iter().map(moved).filter(|span| span.start < covered_from).collect();
        if let Some(last) = earlier.last_mut() {
            let is_newest = member.spans.is_empty();
            let lasts = if is_newest && matches!(newest, Newest::Lasts) { early } else { 0.0 };
            last.end = (last.end + lasts).min(covered_from);
            member.early = if is_newest { early / 2.0 } else { member.early };
        }
        member
            .unsure
            .splice(..0, unsure.into_iter().map(|at| at - early).filter(|&at| at < covered_from));
        member.spans.splice(..0, earlier);
        // The poll after a reset is taken to lie in the middle of its bucket.
        let resets = resets.into_iter().map(|reset| reset.start - early..reset.end - early / 2.0);
        member.resets.extend(resets.filter(|reset| reset.end < covered_from));
    }
    member
}

/// With one poll in each bucket, the rise between two polls is that between their buckets. Where
/// it is not, or a bucket is empty, a poll has strayed, and the level is lowered to what is sure.
/// Returns whether buckets have one poll each, and the starts of the levels that were lowered.
fn doubt_odd_polls(
    levels: &mut [Span],
    rises: &[Span],
    granularity: f64,
    group: &Group,
) -> (bool, Vec<f64>) {
    let per_poll = |level: &Span| {
        let at = rises.binary_search_by(|rise| rise.end.total_cmp(&level.end)).ok()?;
        Some(rises[at].value * group.metric.scale() / granularity)
    };
    let agrees =
        |level: &Span| per_poll(level).map(|rate| (rate - level.value).abs() <= SAME * level.value);
    let is_polled_once =
        levels.iter().any(|level| agrees(level) == Some(true) && level.value > 0.0);
    // A server that is polled less often than there are buckets leaves some empty all the time.
    let usual = levels.iter().map(|level| level.end - level.start).fold(f64::MAX, f64::min);
    let mut unsure = Vec::new();
    for level in levels {
        let seconds = level.end - level.start;
        if seconds > usual {
            level.value *= seconds / (seconds + granularity);
        } else if is_polled_once && agrees(level) == Some(false) {
            level.value = level.value.min(per_poll(level).unwrap_or(0.0)).max(0.0);
        } else {
            continue;
        }
        unsure.push(level.start);
    }
    (is_polled_once, unsure)
}
