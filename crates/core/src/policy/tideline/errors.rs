//! How far above the forecast demand may turn out, learned from the forecast's own errors.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::averages::rate;
use super::regression::Regression;
use super::tail::{Guess, Tail, knee};
use crate::Settings;
use crate::time::Slot;

const INPUTS: usize = 10;
const HOURS: usize = 48;

/// What sets one slot's error apart from another's.
#[derive(Clone, Copy)]
pub(super) struct Circumstances {
    /// The share of the day that has gone.
    pub(super) time: f32,
    pub(super) level: f32,
    /// How much past days differ at this time.
    pub(super) spread: f32,
    pub(super) surge: f32,
    /// How many slots later it is than the first that an order made now could serve.
    pub(super) later: f32,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Claim {
    due: Slot,
    hour: usize,
    guess: Guess,
    usual: [f32; 2],
    inputs: [f32; INPUTS],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Errors {
    /// The mean size of the errors, over spans from minutes to a week.
    sizes: [f32; 4],
    rates: [f32; 4],
    /// The same by time of day.
    by_hour: Vec<f32>,
    level: f32,
    spread: f32,
    count: f32,
    scaling: Regression,
    bursting: Regression,
    bursts: (f32, f32),
    waiting: VecDeque<Claim>,
    pub(super) tail: Tail,
}

fn least() -> f32 {
    0.01
}

impl Errors {
    pub(super) fn new(settings: &Settings) -> Self {
        let grid = settings.clock.grid;
        let per_day = grid.slots_per_day() as f32;
        Self {
            sizes: [0.1; 4],
            rates: [0.25, 1.5, 12.0, 168.0].map(|hours| rate(grid, hours)),
            by_hour: vec![0.1; HOURS],
            level: 0.0,
            spread: 0.0,
            count: 0.0,
            scaling: Regression::new(INPUTS, (28.0 * per_day).into(), 200.0),
            bursting: Regression::new(INPUTS, 1000.0, 30.0),
            bursts: (0.0, 0.0),
            waiting: VecDeque::new(),
            tail: Tail::new(42.0 * per_day),
        }
    }

    fn claim(&self, at: Circumstances, due: Slot) -> Claim {
        let hour = (at.time * HOURS as f32) as usize % HOURS;
        let usual = self.sizes[3] + least();
        let relative = |size: f32| ((size + least()) / usual + 0.1).ln();
        let lasting = |span: usize| 1.0 / (1.0 + at.later * self.rates[span] * 0.5);
        let mut sizes = self.sizes;
        for span in (0..2).rev() {
            sizes[span] = sizes[span + 1] + (sizes[span] - sizes[span + 1]) * lasting(span);
        }
        let surge = at.surge * lasting(0);
        let near = |off: usize| self.by_hour[(hour + off) % HOURS];
        let around = (near(HOURS - 1) + near(0) + near(1)) / 3.0;
        let inputs = [
            1.0,
            relative(sizes[0]),
            relative(sizes[1]),
            relative(self.sizes[2]),
            relative(around),
            relative(near(0)) - relative(around),
            ((at.level + 0.3) / (self.level + 0.3)).ln(),
            ((at.spread + usual * 0.3) / (self.spread + usual * 0.3)).ln(),
            (surge.max(0.0) / usual).ln_1p(),
            (-surge.min(0.0) / usual).ln_1p(),
        ];
        let lean = 0.15 * inputs[1] + 0.25 * inputs[2] + 0.2 * inputs[3] + 0.5 * inputs[4];
        let wide = (self.bursts.0 + 3.0 * usual) / (self.bursts.1 + 3.0) * (0.5 * lean).exp();
        let burst = (wide * self.bursting.predict(&inputs).clamp(-2.0, 2.0).exp()).max(least());
        let usual = usual * lean.exp();
        let scale = (usual * self.scaling.predict(&inputs).clamp(-2.5, 2.5).exp()).max(least());
        Claim {
            due,
            hour,
            guess: Guess { level: at.level, scale, burst },
            usual: [usual, wide],
            inputs,
        }
    }

    /// The size of error to expect.
    pub(super) fn guess(&self, at: Circumstances) -> Guess {
        self.claim(at, Slot(0)).guess
    }

    /// Keeps a forecast until its slot has been read.
    pub(super) fn remember(&mut self, due: Slot, at: Circumstances) {
        let rate = self.rates[3].max(1.0 / (self.count + 1.0));
        self.level += rate * (at.level - self.level);
        self.spread += rate * (at.spread - self.spread);
        self.waiting.push_back(self.claim(at, due));
    }

    pub(super) fn learn(&mut self, slot: Slot, level: Option<f32>) {
        let claim = self.waiting.pop_front_if(|claim| claim.due <= slot);
        let Some((claim, level)) = claim.zip(level) else { return };
        let error = level - claim.guess.level;
        self.count += 1.0;
        let size = error.abs();
        for (mean, rate) in self.sizes.iter_mut().zip(self.rates) {
            *mean += rate.max(1.0 / self.count) * (size - *mean);
        }
        let hourly = &mut self.by_hour[claim.hour];
        *hourly +=
            (self.rates[3] / 2.0).max(1.0 / (self.count + HOURS as f32)).min(1.0 / HOURS as f32)
                * HOURS as f32
                * (size - *hourly);

        let Guess { scale, burst, .. } = claim.guess;
        let ratio = error / scale;
        let stake = (burst * 0.5 + scale * (1.0 - 0.5)) / (self.sizes[3] + least());
        self.tail.add(claim.guess.error(level), stake.min(10.0));
        let past = error - knee() * scale;
        if past > 0.0 {
            let kept = 1.0 - 1.0 / 200.0;
            self.bursts = (self.bursts.0 * kept + past, self.bursts.1 * kept + 1.0);
            let step = (past / burst).min(8.0) - 1.0;
            self.bursting.learn(&claim.inputs, (burst / claim.usual[1]).ln() + step, 1.0);
        }

        let down = 0.2;
        let surprise = ratio.abs() * if ratio > 0.0 { 2.0 - down } else { down };
        let step = surprise.min(8.0) - 1.0;
        self.scaling.learn(&claim.inputs, (scale / claim.usual[0]).ln() + step, 1.0);
    }
}
