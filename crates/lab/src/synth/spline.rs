//! Quadratic splines through the means of a series' segments.

use std::ops::Range;

use tideline_core::stats::mean;

/// Rounds of moving the control points until the segments' means are kept.
const CORRECTIONS: usize = 4;

/// Consecutive slots.
pub(super) type Segment = Range<usize>;

/// `count` segments of nearly equal length, or one per slot if there are fewer slots.
pub(super) fn even_segments(slots: usize, count: usize) -> Vec<Segment> {
    let count = count.min(slots);
    (0..count).map(|at| at * slots / count..(at + 1) * slots / count).collect()
}

/// Up to `count` segments, cut one at a time where the mean changes most.
pub(super) fn adaptive_segments(values: &[f64], count: usize) -> Vec<Segment> {
    let mut segments = even_segments(values.len(), 1);
    while segments.len() < count {
        let cuts = segments.iter().enumerate();
        let cuts = cuts.filter_map(|(at, segment)| Some((at, best_cut(&values[segment.clone()])?)));
        let Some((at, (offset, _))) = cuts.max_by(|a, b| a.1.1.total_cmp(&b.1.1)) else { break };
        let Range { start, end } = segments[at];
        segments.splice(at..=at, [start..start + offset, start + offset..end]);
    }
    segments
}

/// The cut that removes the most squared error, and how much. Each side keeps two slots, so that
/// it has a deviation.
fn best_cut(values: &[f64]) -> Option<(usize, f64)> {
    let (centre, count) = (mean(values.iter().copied())?, values.len());
    let mut sum = 0.0;
    let gains = (1..count).zip(values).map(|(left, value)| {
        sum += value - centre;
        (left, sum * sum * count as f64 / (left * (count - left)) as f64)
    });
    gains.filter(|&(left, _)| left >= 2 && count - left >= 2).max_by(|a, b| a.1.total_cmp(&b.1))
}

pub(super) fn means(values: &[f64], segments: &[Segment]) -> Vec<f64> {
    segments.iter().filter_map(|segment| mean(values[segment.clone()].iter().copied())).collect()
}

/// A smooth curve, slot by slot, whose mean over each segment is close to its target.
pub(super) fn through(targets: &[f64], segments: &[Segment]) -> Vec<f64> {
    let mut controls = targets.to_vec();
    for _ in 0..CORRECTIONS {
        let reached = means(&near(&controls, segments), segments);
        for ((control, target), reached) in controls.iter_mut().zip(targets).zip(reached) {
            *control += target - reached;
        }
    }
    near(&controls, segments)
}

/// The quadratic B-spline with one control point per segment. It never leaves their extent.
pub(super) fn near(controls: &[f64], segments: &[Segment]) -> Vec<f64> {
    let knot = |left: usize, right: usize| {
        let share =
            segments[left].len() as f64 / (segments[left].len() + segments[right].len()) as f64;
        controls[left] + share * (controls[right] - controls[left])
    };
    let piece = |(at, segment): (usize, &Segment)| {
        let (start, end) =
            (knot(at.saturating_sub(1), at), knot(at, (at + 1).min(segments.len() - 1)));
        let (control, length) = (controls[at], segment.len());
        (0..length).map(move |slot| {
            let share = (slot as f64 + 0.5) / length as f64;
            control + (1.0 - share).powi(2) * (start - control) + share.powi(2) * (end - control)
        })
    };
    segments.iter().enumerate().flat_map(piece).collect()
}

/// A day's smooth course: the spline through its hourly means.
pub(super) fn course(day: &[f64]) -> Vec<f64> {
    let hours = even_segments(day.len(), 24);
    through(&means(day, &hours), &hours)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parabola_is_recovered_away_from_the_ends() {
        let parabola: Vec<_> = (0..240).map(|slot| f64::from(slot - 100).powi(2)).collect();
        for (found, expected) in course(&parabola).iter().zip(&parabola).take(190).skip(50) {
            assert!((found - expected).abs() < 0.5, "{found} {expected}");
        }
    }

    #[test]
    fn cuts_fall_on_the_steps() {
        let steps = [vec![1.0; 7], vec![9.0; 3], vec![4.0; 20]].concat();
        assert_eq!(adaptive_segments(&steps, 3), [0..7, 7..10, 10..30]);
    }
}
