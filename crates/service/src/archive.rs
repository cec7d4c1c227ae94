//! Copies a service's tagged days out of its history, before that is forgotten.

use jiff::civil::Date;
use tideline_core::time::Slot;
use tideline_core::{Series, TaggedDay};
use tideline_store::{Error, HISTORY_KEPT, Store};

use crate::declaration::Spec;
use crate::scorecard::tracks::Track;

#[derive(Default)]
pub(crate) struct Archive {
    /// The day on which it was last brought up to date.
    done_on: Option<Date>,
}

impl Archive {
    /// Keeps the tagged days that have ended. It looks at the store once a day, and only if the
    /// calendar has an event within the history.
    pub(crate) async fn update(
        &mut self,
        store: &Store,
        service: &str,
        spec: &Spec,
        now: Slot,
    ) -> Result<(), Error> {
        let (settings, track) = (&spec.settings, &spec.demand.track);
        let (clock, today) = (&settings.clock, settings.clock.local(now).date);
        if self.done_on.replace(today) == Some(today) {
            return Ok(());
        }
        let slots = now - clock.grid.slots_in(HISTORY_KEPT)..now;
        let [from, to] = [slots.start, slots.end].map(|slot| clock.grid.start_of(slot));
        if !settings.calendar.0.iter().any(|event| event.start < to && event.end > from) {
            return Ok(());
        }
        let readings = Track::from_iter(store.history(service, track, slots.clone()).await?);
        let demand = Series::from_readings(clock.grid, slots, |slot| readings.get(&slot).copied());
        let mut days = TaggedDay::all(&demand, &settings.calendar, clock);
        days.retain(|day| day.date < today);
        store.keep_tagged_days(service, &track.metric, &days).await
    }
}
