//! Copies a service's unusual days out of its history, before that is forgotten.

use jiff::civil::Date;
use tideline_core::time::Slot;
use tideline_core::{Series, UnusualDay};
use tideline_store::{Error, HISTORY_KEPT, Store};

use crate::compute;
use crate::declaration::Spec;
use crate::host::spread;
use crate::scorecard::tracks::Track;

const WEEK_HOURS: i64 = 7 * 24;

#[derive(Default)]
pub(crate) struct Archive {
    /// The day on which it was last brought up to date.
    done_on: Option<Date>,
}

impl Archive {
    /// Keeps the unusual days that have ended. It reads the history once a day if the calendar has an
    /// event within it. Otherwise it does so once a week, at an hour that differs between services.
    pub(crate) async fn update(
        &mut self,
        store: &Store,
        service: &str,
        spec: &Spec,
        now: Slot,
    ) -> Result<(), Error> {
        let (settings, track) = (&spec.settings, &spec.demand.track);
        let (clock, today) = (&settings.clock, settings.clock.local(now).date);
        if self.done_on == Some(today) {
            return Ok(());
        }
        let slots = now - clock.grid.slots_in(HISTORY_KEPT)..now;
        let [from, to] = [slots.start, slots.end].map(|slot| clock.grid.start_of(slot));
        let has_event =
            settings.calendar.0.iter().any(|event| event.start < to && event.end > from);
        let own_hour = (spread(service) * WEEK_HOURS as f64) as i64;
        if !has_event && (to.as_second() / 3600).rem_euclid(WEEK_HOURS) != own_hour {
            return Ok(());
        }
        self.done_on = Some(today);
        let readings = Track::from_iter(store.history(service, track, slots.clone()).await?);
        let demand = Series::from_readings(clock.grid, slots, |slot| readings.get(&slot).copied());
        let (calendar, zone) = (settings.calendar.clone(), clock.zone.clone());
        let mut days = compute(move || UnusualDay::all(&demand, &calendar, &zone)).await;
        days.retain(|day| day.date < today);
        store.keep_unusual_days(service, &track.metric, &days).await
    }
}
