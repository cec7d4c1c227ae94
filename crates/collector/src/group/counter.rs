//! From a running total to its rates.

use std::ops::Range;

use super::{Group, Kind, Span};

/// A counter is not interpolated across a longer gap, in seconds, nor past two slots if longer.
const LONGEST_GAP: f64 = 900.0;

impl Group {
    /// Turns one member's samples, each the last or mean value of its span, into levels. It also
    /// gives the seconds within which its counter was reset.
    pub(crate) fn levels(&self, samples: &[Span]) -> (Vec<Span>, Vec<Range<f64>>) {
        let mut samples = samples.to_vec();
        if self.metric.kind == Kind::Gauge {
            return (samples, Vec::new());
        }
        let counts: Vec<_> = samples.iter().map(|sample| (sample.end, sample.value)).collect();
        tideline_core::numeric::dips::find(&counts)
            .into_iter()
            .rev()
            .for_each(|dip| drop(samples.drain(dip)));

        let longest = LONGEST_GAP.max(2.0 * self.grid.step().as_secs_f64());
        let (mut levels, mut resets, mut fall) = (Vec::new(), Vec::new(), None::<Range<f64>>);
        for (before, after) in samples.iter().zip(samples.iter().skip(1)) {
            let (start, end, rise) = (before.end, after.end, after.value - before.value);
            // Any other fall is a start, resize or migration, once the counter runs again.
            if rise < 0.0 || (rise == 0.0 && fall.is_some()) {
                fall = Some(fall.map_or(start, |fall| fall.start)..end);
                continue;
            }
            resets.extend(fall.take());
            if end > start && end - start <= longest {
                let value = rise / (end - start) * self.metric.scale();
                levels.push(Span { start, end, value });
            }
        }
        // One that has fallen to nothing, or has stood still since, may be a faulty exporter's.
        if let [.., before, last] = samples[..] {
            resets.extend(fall.filter(|_| 0.0 < last.value && last.value < before.value));
        }
        (levels, resets)
    }
}
