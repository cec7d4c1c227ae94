//! Reads a group's demand and size as far back as they go, and how late its readings come.

use std::ops::Range;
use std::time::Duration;

use jiff::Timestamp;
use tideline_collector::{Source, Tally};
use tideline_core::Settings;
use tideline_core::time::Slot;
use tideline_lab::survey::{Hindsight, History};
use tideline_service::compute;
use tideline_service::declaration::Spec;

/// Ceilometer's stock lag, for a group whose own cannot be seen now.
const STOCK_LAG: Duration = Duration::from_mins(5);
/// The slots in which the newest reading is looked for. An older one is missing, and not late.
const RECENT_SLOTS: usize = 5;

pub(super) struct Read {
    pub(super) found: History,
    /// Why some of it was left out.
    skipped: Option<String>,
}

impl Read {
    /// For instances of so many `vcpus` in all, and so many `servers` each.
    pub(super) async fn replay(
        self,
        settings: Settings,
        vcpus: u32,
        servers: u32,
    ) -> Result<Hindsight, String> {
        let Self { mut found, skipped } = self;
        found.ceiling_per_instance = Some(vcpus.into());
        compute(move || {
            let mut hindsight = found.replay(&settings)?;
            hindsight.smaller_flavor =
                found.with_smaller_flavor(&hindsight, vcpus / servers.max(1));
            hindsight.caveats.extend(skipped);
            Ok(hindsight)
        })
        .await
    }
}

/// The error says why there is none, and how to fix that.
pub(super) async fn read(
    source: &dyn Source,
    spec: &Spec,
    reach: Duration,
) -> Result<Read, String> {
    let (now, grid) = (Timestamp::now(), spec.settings.clock.grid);
    let current = grid.slot_at(now.checked_sub(grid.step() / 5).unwrap_or(now));
    let latest = current - RECENT_SLOTS..current;
    let recent =
        source.tally(latest.clone(), now, None).await.map_err(|error| error.to_string())?;
    let lag = recent.iter().rev().position(|tally| tally.reading.is_some() && !tally.is_awaited);
    let lag = lag.unwrap_or(grid.slots_in(STOCK_LAG));

    let (first, end) = (current - grid.slots_in(reach), current - lag);
    let servers_each = spec.parts.first().map_or(1, |part| part.servers_each);
    let (mut slots, mut skipped) = (vec![None; end.since(first)], None);
    let mut pieces = cut(first..end, 7 * grid.slots_per_day());
    while let Some(piece) = pieces.pop() {
        match source.tally(piece.clone(), now, None).await {
            Ok(tallies) => {
                let seen =
                    |tally: Tally| Some((tally.reading?, tally.running.div_ceil(servers_each)));
                let places = slots[piece.start.since(first)..].iter_mut();
                places.zip(tallies).for_each(|(place, tally)| *place = seen(tally));
            }
            Err(_) if piece.end.since(piece.start) > grid.slots_per_day() => {
                pieces.extend(cut(piece, grid.slots_per_day()))
            }
            Err(error) => {
                skipped = Some(format!("some days could not be read, and are left out: {error}"))
            }
        }
    }
    if slots.iter().all(Option::is_none) {
        return Err(match (skipped, source.too_young(now).await) {
            (Some(cause), _) => cause,
            (_, Some(_)) => {
                "its servers are too new to have been measured: run the survey again in two days"
                    .to_owned()
            }
            _ => source.why_empty(latest.start..latest.end - 1).await,
        });
    }
    let boot_time = spec.demand.metric.boot_time;
    Ok(Read {
        found: History { first, slots, lag, ceiling_per_instance: None, boot_time },
        skipped,
    })
}

fn cut(slots: Range<Slot>, length: usize) -> Vec<Range<Slot>> {
    let starts = slots.start.until(slots.end).step_by(length);
    starts.map(|start| start..slots.end.min(start + length)).collect()
}
