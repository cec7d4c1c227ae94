//! `tideline import`: gives a service history from before its source's own.

use std::fmt;

use anyhow::Result;
use serde::Serialize;
use tideline_core::time::{Grid, Slot};
use tideline_core::{Reading, Series, UnusualDay, stats};
use tideline_store::HISTORY_KEPT;

use crate::config::StoreArgs;
use crate::input::FileArgs;
use crate::input::blame;
use crate::output::Output;
use tideline_service::operate::Operator;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The service's name or id
    service: String,
    #[command(flatten)]
    input: FileArgs,
    #[command(flatten)]
    store: StoreArgs,
}

#[derive(Serialize)]
struct Imported {
    added: usize,
    already_there: usize,
    too_old_or_ahead: usize,
    tagged_days: usize,
    days_with_a_surge: usize,
}

pub(super) async fn run(args: &Args, output: Output) -> Result<()> {
    let series = args.input.trace()?.into_demand()?.series;
    let opened = args.store.open().await?;
    let operator @ Operator { store, now, .. } = opened.operator();
    let record = operator.find(&args.service).await.map_err(blame)?;
    let spec = operator.spec(&record).map_err(blame)?;
    let (track, clock) = (spec.demand.track, &spec.settings.clock);
    let mut unusual = UnusualDay::all(&series, &spec.settings.calendar, &clock.zone);
    unusual.retain(|day| day.date < clock.zone.to_datetime(now).date());
    let tagged_days = unusual.iter().filter(|day| !day.tags.is_empty()).count();
    let current = track.grid.slot_at(now);
    let kept = current - track.grid.slots_in(HISTORY_KEPT)..current;
    let readings: Vec<_> = kept
        .start
        .until(kept.end)
        .filter_map(|slot| Some((slot, mean(&series, track.grid, slot)?)))
        .collect();
    if readings.is_empty() && tagged_days == 0 {
        return Err(args
            .input
            .fault("it has no readings from the last eight weeks, nor from a day that the service's calendar tags"));
    }
    let outside = |&(slot, value): &(Slot, Option<f64>)| {
        value.is_some() && !kept.contains(&track.grid.slot_at(series.grid.start_of(slot)))
    };
    store.keep_unusual_days(&record.declared.id, &track.metric, &unusual).await?;
    let added = store.import(&record.declared.id, &track, &readings).await?;
    let too_old_or_ahead = series.iter().filter(outside).count();
    output.print(&Imported {
        added,
        already_there: readings.len() - added,
        too_old_or_ahead,
        tagged_days,
        days_with_a_surge: unusual.len() - tagged_days,
    })
}

/// The mean of the file's readings that overlap one of the service's slots.
fn mean(series: &Series, grid: Grid, slot: Slot) -> Option<Reading> {
    let last_moment =
        grid.start_of(slot + 1).checked_sub(std::time::Duration::from_millis(1)).ok()?;
    let (first, last) =
        (series.grid.slot_at(grid.start_of(slot)), series.grid.slot_at(last_moment));
    let within = first.max(series.first).until((last + 1).min(series.end()));
    stats::mean(within.filter_map(|slot| series.values[slot.since(series.first)]))
        .map(Reading::Exact)
}

impl fmt::Display for Imported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { added, already_there, too_old_or_ahead, tagged_days, days_with_a_surge } = self;
        writeln!(
            f,
            "Slots added: {added}. Slots that kept the reading they had: {already_there}."
        )?;
        writeln!(
            f,
            "Rows left out as over eight weeks old, or in the future: {too_old_or_ahead}."
        )?;
        writeln!(f, "Tagged days, which are kept for three years: {tagged_days}.")?;
        writeln!(f, "Days with a surge, which are kept for as long: {days_with_a_surge}.")
    }
}
