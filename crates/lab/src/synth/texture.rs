//! The fine detail of real days, for generators that model only their course.

use rand::{Rng, RngExt};

use super::spline::{Segment, course};

/// What is left of each of one or more days when its smooth course is taken out.
pub(super) struct Texture(Vec<Vec<f64>>);

impl Texture {
    pub(super) fn of<'d>(days: impl IntoIterator<Item = &'d [f64]>) -> Self {
        let detail = |day: &[f64]| day.iter().zip(course(day)).map(|(a, b)| a - b).collect();
        Self(days.into_iter().map(detail).collect())
    }

    /// Detail for `slots`, from a random day and up to an hour earlier or later.
    pub(super) fn near(&self, slots: Segment, rng: &mut impl Rng) -> &[f64] {
        let day = &self.0[rng.random_range(0..self.0.len())];
        let hour = day.len().div_ceil(24);
        let latest = (slots.start + hour).min(day.len() - slots.len());
        &day[rng.random_range(slots.start.saturating_sub(hour)..=latest)..][..slots.len()]
    }
}
