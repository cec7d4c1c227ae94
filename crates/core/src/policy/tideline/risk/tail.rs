//! The shape of the errors as observed, since a normal curve's tail is far too thin.

use serde::{Deserialize, Serialize};

use super::uncertain_level::{KNEE, UncertainLevel};

/// Errors are counted in multiples of their expected size, at points this far apart.
const STEP: f32 = 0.25;
/// The first point, and how many there are. An error outside them counts at the nearer end.
const LOWEST: f32 = -4.0;
const POINTS: usize = 176;
/// The chances are worked out again after so many errors.
const REBUILD_EVERY: u32 = 16;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tail {
    counts: Vec<f32>,
    added: u32,
    memory: f32,
    beyond: Vec<Beyond>,
}

/// The errors above one point.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Beyond {
    chance: f32,
    /// The expected excess over the point, and the expected square of it.
    excess: f32,
    square: f32,
}

impl Tail {
    pub(crate) fn new(memory: f32) -> Self {
        let mut tail = Self { counts: vec![0.0; POINTS], added: 0, memory, beyond: Vec::new() };
        tail.rebuild();
        tail
    }

    pub(super) fn add(&mut self, error: f32, weight: f32) {
        let point = ((error - LOWEST) / STEP).round() as usize;
        self.counts[point.min(POINTS - 1)] += weight;
        self.added = (self.added + 1) % REBUILD_EVERY;
        if self.added == 0 {
            let kept = (-(REBUILD_EVERY as f32) / self.memory).exp();
            self.counts.iter_mut().for_each(|count| *count *= kept);
            self.rebuild();
        }
    }

    fn rebuild(&mut self) {
        // Some 250 errors from Student's t with four degrees of freedom stand in for those to come.
        let assumed = |point: usize| {
            let base = 1.0 + (LOWEST + STEP * point as f32).powi(2) / 2.4;
            125.0 * STEP / (base * base * base.sqrt())
        };
        let counts: Vec<f32> = (0..POINTS).map(|at| self.counts[at] + assumed(at)).collect();
        let total: f32 = counts.iter().sum();
        self.beyond = vec![Beyond::default(); POINTS];
        for at in (1..POINTS).rev() {
            let Beyond { chance, excess, square } = self.beyond[at];
            let chance = chance + counts[at] / total;
            self.beyond[at - 1] = Beyond {
                chance,
                excess: excess + STEP * chance,
                square: square + 2.0 * STEP * excess + STEP * STEP * chance,
            };
        }
    }

    /// The error that is exceeded with this chance.
    pub(crate) fn exceeded(&self, chance: f32) -> f32 {
        let point = self.beyond.partition_point(|beyond| beyond.chance > chance);
        let Some([more, less]) = self.beyond.get(point.wrapping_sub(1)..=point) else {
            return LOWEST;
        };
        let between = (more.chance - chance) / (more.chance - less.chance);
        LOWEST + STEP * (point as f32 - 0.5 + between)
    }

    /// The demand expected above a capacity whose root is `root`.
    pub(crate) fn shortfall(&self, forecast: UncertainLevel) -> impl Fn(f32) -> f32 {
        let (UncertainLevel { level, scale, burst, past_record, .. }, top) =
            (forecast, forecast.top());
        let bend = level + KNEE * scale;
        let far = move |root| self.above(bend - KNEE * burst, burst, root);
        let extra = far(bend) - self.above(level, scale, bend);
        let unbounded = move |root| {
            if root < bend { self.above(level, scale, root) + extra } else { far(root) }
        };
        let discount = (1.0 - past_record) * unbounded(top);
        move |root| {
            if root < top {
                unbounded(root) - discount
            } else {
                past_record * unbounded(top + (root - top) / past_record)
            }
        }
    }

    fn above(&self, level: f32, scale: f32, root: f32) -> f32 {
        let place = ((root - level) / scale - LOWEST) / STEP;
        let point = (place as u8).min(POINTS as u8 - 1);
        let Beyond { chance, excess, square } = self.beyond[usize::from(point)];
        let past = (place - f32::from(point)) * STEP;
        let square = square - past * (2.0 * excess - past * chance);
        scale * (2.0 * root * (excess - past * chance) + scale * square)
    }
}
