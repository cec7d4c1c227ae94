//! Precision and recall, counted in incidents and not in readings.

use std::fmt;
use std::ops::RangeInclusive;

use jiff::Timestamp;
use serde::Serialize;

/// How alerts compare with the windows in which someone marked an incident.
///
/// A window counts once, however long it is and however many alerts it holds. An alert that comes
/// before a window does not find it, even if its incident is still open.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Accuracy {
    /// The labelled windows.
    pub windows: usize,
    /// Those that hold an alert.
    pub found: usize,
    /// The alerts outside every window.
    pub false_alerts: usize,
    /// The windows found, over those and the false alerts; `None` if there are neither.
    pub precision: Option<f64>,
    /// The share of the windows that were found; `None` if there are none.
    pub recall: Option<f64>,
}

impl Accuracy {
    /// Scores `alerts` against `windows`.
    pub fn of(alerts: &[Timestamp], windows: &[RangeInclusive<Timestamp>]) -> Self {
        let found = windows.iter().filter(|w| alerts.iter().any(|time| w.contains(time))).count();
        let false_alerts =
            alerts.iter().filter(|time| !windows.iter().any(|w| w.contains(time))).count();
        let found_of = |whole: usize| (whole > 0).then(|| found as f64 / whole as f64);
        let (precision, recall) = (found_of(found + false_alerts), found_of(windows.len()));
        Self { windows: windows.len(), found, false_alerts, precision, recall }
    }
}

impl fmt::Display for Accuracy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { windows, found, false_alerts, .. } = self;
        let [precision, recall] = [self.precision, self.recall]
            .map(|share| share.map_or("-".to_owned(), |share| format!("{:.0}%", share * 100.0)));
        write!(
            f,
            "Labelled incidents found: {found} of {windows}. False alerts: {false_alerts}. "
        )?;
        write!(f, "Precision {precision}, recall {recall}.")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(second: i64) -> Timestamp {
        Timestamp::from_second(second).unwrap()
    }

    #[test]
    fn a_window_counts_once_and_includes_its_ends() {
        let windows = [at(10)..=at(20), at(30)..=at(40), at(50)..=at(60), at(70)..=at(80)];
        let accuracy = Accuracy::of(&[10, 11, 12, 40, 49].map(at), &windows);
        assert_eq!((accuracy.found, accuracy.false_alerts), (2, 1));
        assert_eq!((accuracy.precision, accuracy.recall), (Some(2.0 / 3.0), Some(0.5)));
    }

    #[test]
    fn nothing_to_count_gives_no_share() {
        let accuracy = Accuracy::of(&[], &[]);
        assert_eq!((accuracy.precision, accuracy.recall), (None, None));
    }
}
