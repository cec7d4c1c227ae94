//! Turns a detector's findings into notifications.

use std::collections::VecDeque;
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::detector::{Detector, Finding};
use super::filter::Circumstances;
use super::incident::{Incident, RowVerdict};
use super::input::is_usable;
use super::kind::Level;
use super::rhythm::Rhythm;
use super::{Effect, Event, Evidence, Kind, Method, Metric, Notification, Role, Row};
use crate::time::Grid;

const LEVELS: [Role; 2] = [Role::Resource, Role::Service];
/// A change that follows one of its type within this time is a repeat.
const REPEAT: Duration = Duration::from_hours(24);
/// A disagreement that was already seen so often in this time is a habit, and is learned.
const HABIT: (usize, Duration) = (2, Duration::from_hours(7 * 24));
const INCIDENTS_REMEMBERED: usize = 16;

/// Watches the metrics of one service.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Watch {
    metrics: Vec<Metric>,
    grid: Grid,
    detector: Detector,
    /// One for each metric that belongs to a level.
    rhythms: Vec<Option<Rhythm>>,
    incident: Option<Incident>,
    recent: VecDeque<(Timestamp, Kind)>,
}

impl Watch {
    /// A watch that has seen nothing yet, for rows that come about one a slot.
    pub fn new(metrics: Vec<Metric>, method: Method, grid: Grid) -> Self {
        let rhythm = |metric: &Metric| (metric.role != Role::Plain).then(|| Rhythm::new(grid));
        Self {
            detector: Detector::new(method, metrics.len(), grid),
            rhythms: metrics.iter().map(rhythm).collect(),
            metrics,
            grid,
            incident: None,
            recent: VecDeque::new(),
        }
    }

    /// The notification whose incident has not ended, and whose effect therefore holds.
    pub fn open(&self) -> Option<&Notification> {
        self.incident.as_ref()?.notification()
    }

    /// Whether the latest row is kept out of learning.
    pub(crate) fn doubts(&self) -> bool {
        self.incident.as_ref().is_some_and(Incident::is_kept_from_learning)
    }

    /// Takes in the next row, and gives what ends and what begins with it, in that order.
    pub fn observe(&mut self, row: Row<'_>) -> Vec<Event> {
        self.observe_at_load(row, self.load(row))
    }

    /// The same, for a caller that knows what share of the capacity is in use.
    pub(crate) fn observe_at_load(&mut self, row: Row<'_>, load: Option<f64>) -> Vec<Event> {
        let reading = |at| row.values.get(at).copied().flatten().filter(is_usable);
        let values: Vec<_> = (0..self.metrics.len()).map(reading).collect();
        let row = Row { values: &values, ..row };
        for (rhythm, value) in self.rhythms.iter_mut().zip(&values) {
            if let (Some(rhythm), Some(value)) = (rhythm, value) {
                rhythm.push(row.local.slot, *value);
            }
        }
        let findings = self.detector.observe(row.local, &values);
        let sight = if !findings.is_empty() {
            RowVerdict::Unusual(self.levels(row, findings.iter().filter(|finding| finding.firm)))
        } else if values.iter().any(Option::is_some) {
            RowVerdict::Ordinary
        } else {
            RowVerdict::Blank
        };

        let mut events = Vec::new();
        if let Some(incident) = self.incident.take() {
            let end;
            (end, self.incident) = incident.advance(row.time, sight, self.grid);
            events.extend(end.map(Event::Ended));
        }
        if self.incident.is_none() && !findings.is_empty() {
            events.push(Event::Began(self.begin(row, load, findings)));
        }
        if self.doubts() {
            self.detector.forget_latest();
        }
        events
    }

    fn begin(
        &mut self,
        row: Row<'_>,
        load: Option<f64>,
        mut findings: Vec<Finding>,
    ) -> Notification {
        // A lesser move counts only as one level's answer to a firm move of the other.
        let on_a_level = |finding: &Finding| self.metrics[finding.metric].role != Role::Plain;
        let answered = findings.iter().any(|finding| finding.firm && on_a_level(finding));
        findings.retain(|finding| finding.firm || (answered && on_a_level(finding)));
        let levels @ [resource, service] = self.levels(row, findings.iter());
        let kind = Kind::of(resource, service);

        let rhythms =
            || findings.iter().filter_map(|f| Some((f, self.rhythms[f.metric].as_ref()?)));
        let period = (rhythms().next().filter(|_| kind == Kind::ResourceUp))
            .and_then(|(finding, rhythm)| rhythm.period(finding.value - finding.expected));
        let kind = if period.is_some() { Kind::Periodic } else { kind };
        let marked = self.count_recent(kind, row.time, REPEAT) > 0
            || rhythms().any(|(_, rhythm)| rhythm.has_jumped());
        let (priority, effect) = Circumstances { load, marked }.judge(kind);

        let notification = Notification {
            time: row.time,
            kind,
            priority,
            effect,
            evidence: findings.iter().map(|finding| self.evidence(finding)).collect(),
            period_seconds: period.map(|slots| slots as u64 * self.grid.step().as_secs()),
        };
        let kept_from_learning =
            effect == Effect::Freeze && self.count_recent(kind, row.time, HABIT.1) < HABIT.0;
        self.incident = Some(Incident::new(notification.clone(), levels, kept_from_learning));
        self.recent.truncate(INCIDENTS_REMEMBERED - 1);
        self.recent.push_front((row.time, kind));
        notification
    }

    /// What each level did, going by its most unusual metric among `findings`.
    fn levels<'f>(
        &self,
        row: Row<'_>,
        findings: impl Iterator<Item = &'f Finding> + Clone,
    ) -> [Level; 2] {
        LEVELS.map(|role| {
            let belongs = |at: usize| self.metrics[at].role == role && row.values[at].is_some();
            match findings.clone().find(|finding| belongs(finding.metric)) {
                Some(finding) => Level::Moved(finding.direction()),
                None if (0..self.metrics.len()).any(belongs) => Level::Steady,
                None => Level::Unread,
            }
        })
    }

    fn load(&self, row: Row<'_>) -> Option<f64> {
        let first_of = |role| self.metrics.iter().position(|metric| metric.role == role);
        let used = (*row.values.get(LEVELS.into_iter().find_map(first_of)?)?).filter(is_usable)?;
        Some(used / row.capacity.filter(|&capacity| capacity > 0.0)?)
    }

    fn count_recent(&self, kind: Kind, now: Timestamp, within: Duration) -> usize {
        let is_recent = |time| now.duration_since(time).unsigned_abs() <= within;
        self.recent.iter().filter(|&&(time, past)| past == kind && is_recent(time)).count()
    }

    fn evidence(&self, finding: &Finding) -> Evidence {
        let Finding { metric, value, expected, .. } = *finding;
        let metric = self.metrics[metric].name.clone();
        Evidence { metric, direction: finding.direction(), value, expected }
    }
}
