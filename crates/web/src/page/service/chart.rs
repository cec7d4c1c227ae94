//! A service's recent demand and size, and beyond now its forecast and plan.

use std::collections::BTreeMap;
use std::time::Duration;

use jiff::Timestamp;
use tideline_core::plan::Step;
use tideline_core::{Reading, Series};
use tideline_service::declaration::{Mode, Spec};
use tideline_service::operate::{Health, Summary, Timeline};
use tideline_service::{JournalEntry, later};

use crate::parts::{Chart, Layer, Panel, Tone};

/// What is in view at first. The plan takes a quarter of the width at most.
const BEHIND: Duration = Duration::from_hours(24);
const LEAST_SLOTS_BEHIND: usize = 36;
/// A reading may be this much later than its usual lag.
const RECENT_SLOTS: usize = 2;

/// A service's recent past.
pub(super) struct Past<'a> {
    pub(super) timeline: Timeline,
    /// The demand as `history` gives it.
    demand: Series,
    spec: &'a Spec,
    now: Timestamp,
}

impl<'a> Past<'a> {
    pub(super) fn new(spec: &'a Spec, timeline: Timeline, now: Timestamp) -> Self {
        let grid = spec.settings.clock.grid;
        let read: BTreeMap<_, _> =
            timeline.demand.iter().map(|one| (grid.slot_at(one.at), one.reading)).collect();
        let earliest = grid.slot_at(now) - LEAST_SLOTS_BEHIND;
        let first = read.keys().next().map_or(earliest, |&first| first.min(earliest));
        let end = read.keys().next_back().map_or(first, |&last| last + 1);
        let demand = Series::from_readings(grid, first..end, |slot| read.get(&slot).copied());
        Self { timeline, demand, spec, now }
    }

    /// The last demand and the reading that it comes from, unless a newer one is overdue.
    pub(super) fn latest_demand(&self, service: &Summary) -> Option<(f64, Reading)> {
        let (grid, lag) = (self.demand.grid, Duration::from_secs(service.lag_seconds.unwrap_or(0)));
        let is_recent =
            self.demand.end() + grid.slots_in(lag) + RECENT_SLOTS >= grid.slot_at(self.now);
        let reading = self.timeline.demand.last().filter(|_| is_recent)?.reading;
        Some((self.demand.readings().last()?, reading))
    }

    /// What its sizes count.
    pub(super) fn size_title(&self) -> &'static str {
        if self.spec.flavors.is_empty() { "Instances" } else { "vCPUs" }
    }

    pub(super) fn chart(&self, service: &Summary) -> Chart<'a> {
        let (Self { timeline, spec, now, .. }, grid) = (self, self.demand.grid);
        let is_running = service.health < Health::Broken;
        let forecast = timeline.forecast.as_ref().filter(|_| is_running);
        let planned = if is_running { self.planned(service) } else { Vec::new() };
        let forecast_end = forecast.map(|all| {
            later(all.start, Duration::from_secs(all.step_seconds * all.lows.len() as u64))
        });
        let ends = planned.last().map(|last| last.at).into_iter().chain(forecast_end);
        let end = later(ends.fold(*now, Timestamp::max), grid.step());

        let sizes = |name: &str, tone, steps: &[Step], until| {
            Layer::steps(name, tone, steps.iter().map(|step| (step.at, step.size.into())), until)
        };
        let ran = self.ran(service);
        let mut size_layers = vec![sizes("What ran", Tone::Other, &ran, *now)];
        size_layers.extend(match service.mode {
            Mode::Act => vec![sizes("Plan", Tone::Plan, &planned, end)],
            Mode::Observe => vec![
                sizes("Simulated under Tideline", Tone::Capacity, &self.simulated(), *now),
                sizes("Simulated plan", Tone::Plan, &planned, end),
            ],
        });
        let bounds = timeline.demand.iter().filter(|point| point.reading.is_lower_bound());
        let demand = Layer::demand(&self.demand, bounds.map(|point| grid.slot_at(point.at)));
        let demand_layers = forecast.map(Layer::forecast).into_iter().chain([demand]).collect();
        let tier = spec.chain.finest_tier().map(|name| format!(" of {name}")).unwrap_or_default();

        let start = grid.start_of(self.demand.first);
        let from = start.max(now.checked_sub(BEHIND).unwrap_or(start));
        Chart {
            id: "demand",
            description: "The demand and the size over time, and then the forecast and the plan",
            zone: &spec.settings.clock.zone,
            whole: start..end,
            view: from..end.min(later(*now, now.duration_since(from).unsigned_abs() / 3)),
            now: Some(*now),
            panels: vec![
                Panel::of_demand(&spec.demand.unit(), demand_layers),
                Panel::of_sizes(&format!("{}{tier}", self.size_title()), size_layers),
            ],
        }
    }

    /// The sizes that ran. One is stored for each slot, so the latest change may be newer.
    fn ran(&self, service: &Summary) -> Vec<Step> {
        let mut steps = self.timeline.instances.clone();
        if service.changing_to.is_none() && service.sizes.len() == self.spec.parts.len() {
            let is_change = |what: &JournalEntry| {
                matches!(what, JournalEntry::Operation(_) | JournalEntry::Drift { .. })
            };
            let changed = self.timeline.journal.iter().rfind(|entry| is_change(&entry.what));
            let at = changed
                .map(|entry| entry.at)
                .filter(|&at| steps.last().is_none_or(|last| last.at < at));
            steps.push(Step {
                at: at.unwrap_or(self.now),
                size: self.spec.chain.size(&service.sizes),
            });
            steps.dedup_by_key(|step| step.size);
        }
        steps
    }

    /// The sizes that Tideline would have run. The journal has those that are not yet stored.
    fn simulated(&self) -> Vec<Step> {
        let Timeline { imagined, journal, .. } = &self.timeline;
        let since = imagined.last().map(|step| step.at);
        let decided = journal.iter().filter_map(|entry| match &entry.what {
            JournalEntry::Decision { mode: Mode::Observe, decision }
                if Some(decision.at) > since =>
            {
                Some(Step { at: decision.at, size: decision.size })
            }
            _ => None,
        });
        imagined.iter().copied().chain(decided).collect()
    }

    /// The sizes from now on. They begin with the one that a pause or a change in flight leads to.
    fn planned(&self, service: &Summary) -> Vec<Step> {
        let Some(decision) = &service.decision else { return Vec::new() };
        let goal = service.changing_to.as_ref().filter(|goal| goal.len() == self.spec.parts.len());
        let paused = service.pause.and_then(|pause| pause.size);
        let size = paused.or(goal.map(|goal| self.spec.chain.size(goal))).unwrap_or(decision.size);
        let plan = decision.plan.iter().map(|step| Step { at: step.at.max(self.now), ..*step });
        [Step { at: self.now, size }].into_iter().chain(plan).collect()
    }
}
