//! A service's recent demand and capacity, and beyond now its forecast and plan.

use jiff::Timestamp;
use tideline_core::Series;

use crate::parts::{Chart, Layer, Tone};
use tideline_service::JournalEntry;
use tideline_service::declaration::{Mode, Spec};
use tideline_service::operate::{Summary, Timeline};

/// The slots that are in view at first, before and after now.
const BEHIND: usize = 216;
const AHEAD: usize = 72;

pub(super) fn of<'a>(
    service: &Summary,
    timeline: &Timeline,
    spec: &'a Spec,
    now: Timestamp,
) -> Chart<'a> {
    let (settings, grid) = (&spec.settings, spec.settings.clock.grid);
    let current = grid.slot_at(now);
    let first = timeline.demand.first().map_or(current - BEHIND, |point| grid.slot_at(point.at));
    let mut demand = Series { grid, first, values: vec![None; current.since(first)] };
    for point in &timeline.demand {
        demand.values[grid.slot_at(point.at).since(first)] = Some(point.reading.value());
    }

    let is_observing = service.mode == Mode::Observe;
    let stored = if is_observing { &timeline.imagined[..] } else { &timeline.instances };
    // The journal has what was decided since that was last stored.
    let since = stored.last().map(|step| step.at);
    let journaled = timeline.journal.iter().filter_map(|entry| match &entry.what {
        JournalEntry::Decision { decision, .. } if Some(entry.at) > since => {
            Some((entry.at, decision.size))
        }
        _ => None,
    });
    let ordered =
        stored.iter().map(|step| (step.at, step.size)).chain(journaled.filter(|_| is_observing));
    let planned = service.decision.iter().flat_map(|decision| {
        let steps = decision.plan.iter().map(|step| (step.at, step.size));
        [(decision.at, decision.size)].into_iter().chain(steps)
    });
    let sizes = ordered.chain(planned).map(|(at, size)| (at, settings.capacity(size)));
    let name = match service.mode {
        Mode::Act => "Capacity, ordered and planned",
        Mode::Observe => "Capacity that would be ordered",
    };
    let expected = service.decision.as_ref().and_then(|decision| decision.expected);
    let ranges = vec![expected.map(|e| (e.low, e.high)); settings.boot_slots() + 2];

    let end = grid.start_of(current + AHEAD.min(current.since(first).max(ranges.len() + 1)));
    let planned_until = service.decision.iter().flat_map(|d| &d.plan).map(|step| step.at).max();
    let mut layers = vec![
        Layer::band("90% forecast range", grid, current, &ranges),
        Layer::line("Demand", Tone::Demand, &demand),
        Layer::steps(name, Tone::Capacity, sizes),
    ];
    if is_observing {
        let ran = timeline.instances.iter().map(|step| (step.at, settings.capacity(step.size)));
        layers.insert(1, Layer::steps("Capacity that ran", Tone::Other, ran));
    }
    Chart {
        id: "demand",
        description: "Demand and capacity over time, then the forecast and the plan",
        zone: &settings.clock.zone,
        whole: grid.start_of(first)..end.max(planned_until.unwrap_or(end)),
        view: grid.start_of(first.max(current - BEHIND))..end,
        layers,
    }
}
