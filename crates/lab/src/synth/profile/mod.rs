//! Workloads that need no history.

mod calls;

use std::time::Duration;

use jiff::Timestamp;
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};
use tideline_core::Series;
use tideline_core::time::Grid;

use super::{Error, Event, slots_in};

/// Monday 2024-01-01, 00:00 UTC.
const START: Timestamp = Timestamp::constant(1_704_067_200, 0);
const DAY: u64 = 86_400;
/// The standard deviation of each slot's own noise, as a share of the load.
const NOISE: f64 = 0.02;
/// The same for the slow wander of a week's load, and the hours over which it forgets.
const WANDER: f64 = 0.06;
const WANDER_HOURS: f64 = 4.0;

tideline_core::named_choices! {
    /// A named load.
    Profile {
        /// Weekdays with a morning and an afternoon peak, and quiet weekends.
        Office = "office",
        /// Evening peaks, and weekends that are busy all day.
        Evening = "evening",
        /// `evening`, with a sudden surge of two to six times on one day in three.
        FlashCrowds = "flash-crowds",
        /// Up and down a long ramp (Configuration 1).
        Ramp = "ramp",
        /// A climb, then a sharp drop (Configuration 2).
        Drop = "drop",
        /// A climb, then a minute of almost nothing (Configuration 3).
        Dip = "dip",
        /// `drop` at five levels (Configuration 4).
        DropCycles = "drop-cycles",
        /// Three flights of stairs at eight levels (Configuration 5).
        StairCycles = "stair-cycles",
    }
}

/// A rise in a day's load: its hour, its width in hours and its height.
type Peak = (f64, f64, f64);

enum Load {
    Week { weekday: &'static [Peak], weekend: &'static [Peak] },
    Repeated(Vec<f64>),
}

impl Profile {
    /// The slot length that shows the profile's detail.
    pub fn usual_slot(self) -> Duration {
        match self.load() {
            Load::Week { .. } => Duration::from_mins(5),
            Load::Repeated(_) => Duration::from_secs(5),
        }
    }

    /// `days` days in UTC, from Monday 2024-01-01.
    pub fn generate(self, grid: Grid, days: usize, seed: u64) -> Result<Series, Error> {
        let (load, step, grid) = (self.load(), grid.step().as_secs(), grid.through(START));
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let kept = (-(step as f64) / (3600.0 * WANDER_HOURS)).exp();
        let mut wander = 0.0;
        let reading = |slot: u64| {
            let [own, slow]: [f64; 2] = [(); 2].map(|()| StandardNormal.sample(&mut rng));
            if matches!(load, Load::Week { .. }) {
                wander = kept * wander + WANDER * (1.0 - kept * kept).sqrt() * slow;
            }
            Some(load.over(slot * step, step) * (wander + NOISE * own).exp())
        };
        let values = (0..slots_in(days, grid)? as u64).map(reading).collect();
        let mut series = Series { grid, first: grid.slot_at(START), values };
        if self == Self::FlashCrowds {
            for crowd in (0..days as u64).filter_map(|day| flash_crowd(day, &mut rng)) {
                crowd.apply(&mut series)?;
            }
        }
        Ok(series)
    }

    fn load(self) -> Load {
        match self {
            Self::Office => Load::Week {
                weekday: &[(10.5, 1.8, 800.0), (15.0, 2.0, 700.0), (20.5, 1.5, 120.0)],
                weekend: &[(14.0, 4.0, 180.0)],
            },
            Self::Evening | Self::FlashCrowds => Load::Week {
                weekday: &[(8.0, 1.0, 200.0), (13.0, 2.5, 300.0), (20.5, 2.0, 850.0)],
                weekend: &[(13.0, 3.0, 600.0), (21.0, 2.3, 900.0)],
            },
            Self::Ramp => Load::Repeated(calls::ramp()),
            Self::Drop => Load::Repeated(calls::drop()),
            Self::Dip => Load::Repeated(calls::dip()),
            Self::DropCycles => Load::Repeated(calls::drop_cycles()),
            Self::StairCycles => Load::Repeated(calls::stair_cycles()),
        }
    }
}

impl Load {
    /// The load during `seconds` from `start`.
    fn over(&self, start: u64, seconds: u64) -> f64 {
        match self {
            Self::Repeated(round) => {
                let each = (start..start + seconds).map(|at| round[at as usize % round.len()]);
                each.sum::<f64>() / seconds as f64
            }
            Self::Week { weekday, weekend } => {
                let middle = start + seconds / 2;
                let (today, hour) = (middle / DAY, (middle % DAY) as f64 / 3600.0);
                // Yesterday evening's peak runs on past midnight.
                let days = [(today, hour), (today + 6, hour + 24.0)];
                let rises = days.into_iter().flat_map(|(day, hour)| {
                    let peaks = if day % 7 < 5 { weekday } else { weekend };
                    peaks.iter().map(move |(at, width, height)| {
                        height * (-0.5 * ((hour - at) / width).powi(2)).exp()
                    })
                });
                100.0 + rises.sum::<f64>()
            }
        }
    }
}

fn flash_crowd(day: u64, rng: &mut impl Rng) -> Option<Event> {
    rng.random_ratio(1, 3).then(|| Event::Surge {
        at: Duration::from_secs(day * DAY + rng.random_range(0..DAY)),
        lasts: Duration::from_mins(rng.random_range(60..240)),
        factor: rng.random_range(2.0..6.0),
    })
}
