//! One group's history as it ran, beside a replay of it.

use std::time::Duration;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Serialize;
use tideline_core::capacity::{IdleUse, Running};
use tideline_core::time::{Slot, format_duration};
use tideline_core::{Amount, Reading, Series, Settings};

use super::SmallerFlavor;
use crate::replay::{ENOUGH_DAYS, Replay, Score, Sizes, percent, usual_warm_up};

/// With fewer days of readings than this, a replay would show only how Tideline starts.
const LEAST_DAYS: f64 = 2.0;
/// A greater share of partial readings than this is more than servers coming and going.
const OFTEN: f64 = 0.25;

/// What telemetry has of a group.
pub struct History {
    /// The slot of the first entry.
    pub first: Slot,
    /// For each slot, the demand and the instances that ran.
    pub slots: Vec<Option<(Reading, u32)>>,
    /// How many slots late its readings come.
    pub lag: usize,
    /// The most that one instance can show.
    pub ceiling_per_instance: Option<f64>,
    /// From ordering an instance until it serves.
    pub boot_time: Duration,
}

/// The figures are for the slots that have a reading, from `scored_from` to `end`.
#[derive(Serialize)]
pub struct Hindsight {
    /// When the history begins.
    pub start: Timestamp,
    /// When the warm-up ends.
    pub scored_from: Timestamp,
    /// When the history ends.
    pub end: Timestamp,
    /// How late the readings were taken to come.
    pub lag_seconds: u64,
    /// The demand that one instance was taken to serve well.
    pub capacity_per_instance: f64,
    /// The CPU that an idle instance uses, if the changes of size show it. It is not counted as demand.
    pub idle_per_instance: Option<f64>,
    /// What Tideline would have run with instances of half the vCPUs, for a group that could gain by that.
    pub smaller_flavor: Option<SmallerFlavor>,
    /// What really ran.
    pub actual: Score,
    /// For how long that was saturated, so that the demand is only a lower bound.
    pub hours_saturated: f64,
    /// What Tideline would have run.
    pub tideline: Score,
    /// Where the figures are unsure, or speak against Tideline.
    pub caveats: Vec<String>,
    /// What a chart needs.
    #[serde(skip)]
    pub drawing: Drawing,
}

/// A history, slot by slot.
#[allow(missing_docs, reason = "as in Hindsight")]
pub struct Drawing {
    pub zone: TimeZone,
    pub settings: Settings,
    pub demand: Series,
    pub saturated: Vec<Slot>,
    pub actual: Sizes,
    pub tideline: Sizes,
}

impl History {
    /// Replays it. The error says why that would show nothing.
    pub fn replay(&self, settings: &Settings) -> Result<Hindsight, String> {
        let grid = settings.clock.grid;
        let known = || {
            (0..)
                .zip(&self.slots)
                .filter_map(|(at, slot): (usize, _)| Some((self.first + at, (*slot)?)))
        };
        let hours = |slots: usize| grid.hours(slots as f64);
        let days = hours(known().count()) / 24.0;
        let ends = known().next().zip(known().last()).filter(|_| days >= LEAST_DAYS);
        let ((first, _), (last, _)) = ends.ok_or_else(|| {
            format!("it has {:.1} hours of history, too little to replay: run the survey again when it has two days, or better two weeks", 24.0 * days)
        })?;
        let at = |slot: Slot| self.slots[slot.since(self.first)];
        let demand = Series::from_readings(grid, first..last + 1, |slot| Some(at(slot)?.0));
        let values = first.until(last + 1).map(|slot| Some(at(slot)?.1.into())).collect();

        let ran = Replay::new(&demand, settings)
            .sizes_of(&Series { grid, first, values }, self.boot_time)
            .unwrap_or_default();
        let idle = self.idle_use(first, &ran, settings);
        let (demand, capacity_per_instance) =
            (without_idle_use(demand, &ran, idle), settings.capacity_per_instance);
        let net = |each: f64| each - idle.unwrap_or(0.0);
        let mut settings = settings.clone();
        settings.capacity_per_instance = net(capacity_per_instance);
        let settings = &settings;

        let (ceiling_per_instance, warm_up) =
            (self.ceiling_per_instance.map(net), usual_warm_up(&demand));
        let replay = Replay { ceiling_per_instance, warm_up, ..Replay::new(&demand, settings) };
        let ours = replay.late(self.lag).run(drop).map_err(|bad| bad.to_string())?.sizes;
        let with = |is_it: fn(Reading) -> bool| {
            known().filter(move |&(_, (reading, _))| is_it(reading)).map(|(slot, _)| slot)
        };
        let saturated: Vec<_> = with(|one| matches!(one, Reading::Saturated(_))).collect();
        let partial = hours(with(|one| matches!(one, Reading::Partial(_))).count()) / 24.0 / days;
        let mut hindsight = Hindsight {
            start: grid.start_of(first),
            scored_from: grid.start_of(first + warm_up),
            end: grid.start_of(last + 1),
            lag_seconds: self.lag as u64 * grid.step().as_secs(),
            capacity_per_instance,
            idle_per_instance: idle,
            smaller_flavor: None,
            actual: replay.score_without_gaps(&ran),
            hours_saturated: hours(
                saturated.iter().filter(|&&slot| slot >= first + warm_up).count(),
            ),
            tideline: replay.score_without_gaps(&ours),
            caveats: Vec::new(),
            drawing: Drawing {
                zone: settings.clock.zone.clone(),
                settings: settings.clone(),
                demand,
                saturated,
                actual: ran,
                tideline: ours,
            },
        };
        hindsight.caveats = hindsight.caveats(days, partial);
        Ok(hindsight)
    }

    /// `ran` has the sizes from the slot `first` on.
    fn idle_use(&self, first: Slot, ran: &Sizes, settings: &Settings) -> Option<f64> {
        let (mut idle, mut before) = (IdleUse::new(settings.capacity_per_instance), None);
        for (at, seen) in
            self.slots[first.since(self.first)..].iter().enumerate().take(ran.ordered.len())
        {
            let running = Running::new(ran.serving[at], ran.ordered[at]);
            if let (Some(size), Some((Reading::Exact(reading), _))) =
                (running.steady_since(before.replace(running)), *seen)
            {
                idle.observe(first + at, size, reading);
            }
        }
        idle.per_instance()
    }
}

fn without_idle_use(mut demand: Series, ran: &Sizes, idle: Option<f64>) -> Series {
    for (value, &size) in demand.values.iter_mut().zip(&ran.serving) {
        *value = value.map(|value| (value - idle.unwrap_or(0.0) * f64::from(size)).max(0.0));
    }
    demand
}

impl Hindsight {
    /// The instance-hours that Tideline would have saved. Below zero, it would have used more.
    pub fn saved(&self) -> f64 {
        self.actual.instance_hours - self.tideline.instance_hours
    }

    /// The days that the figures are for.
    pub fn days(&self) -> f64 {
        self.end.duration_since(self.scored_from).as_secs_f64() / 86_400.0
    }

    /// The sum of the scored readings. All groups of a survey have the same slots and unit.
    pub(super) fn scored_demand(&self) -> f64 {
        let demand = &self.drawing.demand;
        let scored =
            demand.values.iter().skip(demand.grid.slot_at(self.scored_from).since(demand.first));
        scored.flatten().sum()
    }

    /// What the replay was made with.
    pub fn terms(&self) -> String {
        let idle = self
            .idle_per_instance
            .map(|idle| format!(", of which it uses {} when idle", Amount(idle)));
        format!(
            "{:.1} days are scored. One instance serves {} cores{}, and readings arrive {} late",
            self.days(),
            self.capacity_per_instance,
            idle.unwrap_or_default(),
            format_duration(Duration::from_secs(self.lag_seconds)),
        )
    }

    fn caveats(&self, days: f64, partial: f64) -> Vec<String> {
        let Self { actual, tideline, hours_saturated, .. } = self;
        let served = format!(
            "{} of the demand, compared with {}",
            percent(tideline.served),
            percent(actual.served)
        );
        let loses = tideline.cost > actual.cost;
        [
            (loses, format!("Tideline would lose here, counting unserved demand: it would serve {served}")),
            (!loses && self.saved() < 0.0, format!("Tideline would run more instances, to serve {served}")),
            (*hours_saturated > 0.0, format!(
                "it was saturated for {hours_saturated:.1} hours, so the demand was higher than the readings, and the true saving is smaller"
            )),
            (partial > OFTEN, format!(
                "{:.0}% of the readings lack some servers, so the true saving may be smaller", 100.0 * partial
            )),
            (days < ENOUGH_DAYS, format!("{days:.1} days are too short to learn the week from: two weeks give a fair result")),
        ]
        .into_iter()
        .filter_map(|(holds, text)| holds.then_some(text))
        .collect()
    }
}

#[cfg(test)]
mod tests {
    use tideline_core::time::{Clock, Grid};

    use super::*;
    use crate::survey::{Group, Survey};

    /// Hourly slots, on instances of one core.
    fn replayed(days: usize, slot: impl Fn(usize) -> (f64, u32)) -> Result<Hindsight, String> {
        let hour = Duration::from_hours(1);
        let clock = Clock { grid: Grid::new(hour).unwrap(), zone: TimeZone::UTC };
        let seen = |(demand, size): (f64, u32)| {
            Some((Reading::under(Some(size.into()), demand.min(size.into())), size))
        };
        let slots = (0..24 * days).map(slot).map(seen).collect();
        let history = History {
            first: Slot(480_000),
            slots,
            lag: 0,
            ceiling_per_instance: Some(1.0),
            boot_time: hour,
        };
        history.replay(&Settings::new(clock, 0.7, 20))
    }

    fn by_day(hour: usize) -> f64 {
        if (8..20).contains(&(hour % 24)) { 6.0 } else { 1.0 }
    }

    #[test]
    fn a_group_that_ran_at_its_peak_all_day_has_a_saving_and_no_caveat() {
        let hindsight = replayed(28, |hour| (by_day(hour), 10)).unwrap();
        assert_eq!(hindsight.actual.instance_hours, 21.0 * 24.0 * 10.0);
        assert!(
            hindsight.saved() > 1000.0 && hindsight.caveats.is_empty(),
            "{:?}",
            hindsight.caveats
        );
    }

    #[test]
    fn idle_use_is_not_counted_as_demand() {
        let work = |hour: usize| 3.0 + 2.0 * (hour as f64 / 70.0).sin();
        let size = |hour: usize| 14 + 4 * (hour / 12 % 2) as u32;
        let hindsight =
            replayed(28, |hour| (work(hour) + 0.2 * f64::from(size(hour)), size(hour))).unwrap();
        assert!((hindsight.idle_per_instance.unwrap() - 0.2).abs() < 0.01);
        // The work needs 6 instances on average. With the idle use of 16 as demand, it would be 9.
        assert!(hindsight.tideline.instance_hours < 7.5 * 21.0 * 24.0, "{:?}", hindsight.tideline);
    }

    #[test]
    fn half_the_vcpus_save_what_rounding_up_costs() {
        let hour = Duration::from_hours(1);
        let clock = Clock { grid: Grid::new(hour).unwrap(), zone: TimeZone::UTC };
        let slots = vec![Some((Reading::Exact(3.5), 3)); 24 * 14];
        let history = History {
            first: Slot(480_000),
            slots,
            lag: 0,
            ceiling_per_instance: Some(4.0),
            boot_time: hour,
        };
        let hindsight = history.replay(&Settings::new(clock, 2.8, 20)).unwrap();
        // Three servers of 2 vCPUs take the place of two of 4.
        assert!((history.with_smaller_flavor(&hindsight, 4).unwrap().saved - 0.25).abs() < 0.01);
        assert!(history.with_smaller_flavor(&hindsight, 1).is_none());
    }

    #[test]
    fn saturation_a_loss_and_a_short_history_are_each_named() {
        let caveats = |hindsight: Result<Hindsight, _>| {
            hindsight.map_or_else(|why| why, |one| one.caveats.join("; "))
        };
        assert!(
            caveats(replayed(28, |hour| (by_day(hour), 5))).contains("saturated for 252.0 hours")
        );
        let erratic = |hour: usize| if hour * hour % 97 < 9 { 6.0_f64 } else { 1.0 };
        let foreseen =
            |hour| (erratic(hour), if erratic(hour).max(erratic(hour + 1)) > 1.0 { 9 } else { 2 });
        assert!(caveats(replayed(28, foreseen)).contains("would lose"));
        assert!(caveats(replayed(5, |_| (1.0, 4))).contains("5.0 days are too short"));
        assert!(caveats(replayed(1, |_| (1.0, 4))).contains("24.0 hours of history"));
    }

    #[test]
    fn a_survey_counts_only_what_can_be_scaled_and_weighs_the_served_share_by_demand() {
        let group = |project: &str, scalable, demand: f64, size| Group {
            project: project.to_owned(),
            project_name: project.to_uppercase(),
            stack: "web".to_owned(),
            group: "all".to_owned(),
            size,
            replay: replayed(28, |_| (demand, size)).ok(),
            problem: None,
            scalable,
            scaling: String::new(),
            notes: Vec::new(),
        };
        let groups =
            vec![group("a", true, 0.9, 1), group("a", true, 3.1, 9), group("b", false, 1.0, 9)];
        let survey = Survey { groups, ..Survey::default() };
        assert_eq!(survey.totals().unwrap().0, 21.0 * 24.0 * 10.0);
        // One instance serves 0.7 of the first group's 0.9, so 0.2 of 4 went unserved.
        assert!((survey.served().0 - 0.95).abs() < 1e-9, "{:?}", survey.served());
        assert!(survey.about_uncounted().unwrap().contains("leaves out 1 group "));
        assert_eq!(survey.name_of(&survey.groups[2]), "B: web/all");
    }
}
