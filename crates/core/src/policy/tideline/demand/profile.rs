//! The expected day over a stretch of bins: the mean of past days, and what recurs on some of them.

/// A difference of so many standard errors is half believed to recur, and a jump of so many
/// deviations is a step.
pub(super) const TELLING: f32 = 4.0;

/// The past days' levels over a stretch of bins.
pub(crate) struct Profile {
    /// The level to expect.
    pub(crate) mean: Vec<f32>,
    /// How much past days differ there, as a standard deviation.
    pub(crate) spread: Vec<f32>,
    /// Whether it rests on one day alone, whose jumps may have been chance.
    is_lone: bool,
}

/// Weighted sums of some days' levels, bin by bin.
pub(super) struct Sums {
    weights: Vec<f32>,
    levels: Vec<f32>,
    squares: Vec<f32>,
}

impl Sums {
    pub(super) fn new(bins: usize) -> Self {
        let [weights, levels, squares] = [(); 3].map(|()| vec![0.0; bins]);
        Self { weights, levels, squares }
    }

    /// Adds a day's `levels`, raised by `shift`, but not its gaps.
    #[inline]
    pub(super) fn add(
        &mut self,
        levels: impl Iterator<Item = (f32, bool)>,
        shift: f32,
        weight: f32,
    ) {
        let sums = self.weights.iter_mut().zip(&mut self.levels).zip(&mut self.squares);
        for (((total, sum), squares), (level, is_read)) in sums.zip(levels) {
            let (weight, x) = (if is_read { weight } else { 0.0 }, level + shift);
            *total += weight;
            *sum += weight * x;
            *squares += weight * x * x;
        }
    }

    /// The mean and the variance of a bin, if any day has it.
    fn at(&self, bin: usize) -> Option<(f32, f32)> {
        let total = Some(self.weights[bin]).filter(|&total| total > 0.0)?;
        let mean = self.levels[bin] / total;
        Some((mean, (self.squares[bin] / total - mean * mean).max(0.0)))
    }
}

/// The days that share today's tag or weekday, each with a weight of one.
pub(super) struct SimilarDays {
    pub(super) sums: Sums,
    /// What the calendar's word is worth, in days. With none, one day alone shows nothing.
    pub(super) vouched: f32,
    /// How well the likest of them fits the last hours, from 0 to 1.
    pub(super) fit: f32,
}

impl Profile {
    pub(super) fn new(is_lone: bool) -> Self {
        Self { mean: Vec::new(), spread: Vec::new(), is_lone }
    }

    /// Appends the mean of `all` days, moved to that of the `similar` wherever these agree on
    /// something else by more than `noise` explains. A bin that no day has repeats the one
    /// before it, and the first repeats `level`.
    pub(super) fn extend(&mut self, all: &Sums, similar: &SimilarDays, level: f32, noise: f32) {
        for bin in 0..all.weights.len() {
            let before = self.mean.last().copied().unwrap_or(level);
            let (mut mean, mut variance) = all.at(bin).unwrap_or((before, 0.0));
            if let Some((theirs, among)) = similar.sums.at(bin) {
                let days = similar.sums.weights[bin] - 1.0 + similar.vouched;
                let doubt = TELLING.powi(2) * (among + noise * noise);
                // Tagged days make up most of the mean, so what sets them apart shows in the variance.
                let apart = (theirs - mean).powi(2) + similar.vouched * (variance - among).max(0.0);
                let odds = (apart * days / doubt).powi(2);
                // A day that should have been quiet, and is not, must not be held down.
                let belief =
                    (1.0 - 1.0 / (1.0 + odds)) * if theirs < mean { similar.fit } else { 1.0 };
                mean += belief * (theirs - mean);
                variance += belief * (among - variance);
            }
            self.mean.push(mean);
            self.spread.push(variance.sqrt());
        }
    }

    /// Whether past days agree that the level jumps between two bins.
    fn is_step(&self, one: usize, other: usize, noise: f32) -> bool {
        let unsure = self.spread[one].max(self.spread[other]).max(noise);
        !self.is_lone && (self.mean[other] - self.mean[one]).abs() > TELLING * unsure
    }

    /// For each bin, the sum of such jumps from one bin to the next, up to it.
    pub(super) fn steps(&self, noise: f32) -> Vec<f32> {
        let mut sum = 0.0;
        let climb = |bin: usize| {
            let before = bin.saturating_sub(1);
            if self.is_step(before, bin, noise) {
                sum += self.mean[bin] - self.mean[before];
            }
            sum
        };
        (0..self.mean.len()).map(climb).collect()
    }

    /// Each bin as the mean of those within `near` of it, but not across a step that past days
    /// agree on.
    pub(super) fn smoothed(&self, near: usize, noise: f32) -> Self {
        let bins = self.mean.len();
        let smooth = |bin: usize| {
            let (mut mean, mut spread, mut count) = (0.0, 0.0, 0.0);
            for other in bin.saturating_sub(near)..bins.min(bin + near + 1) {
                let at = if self.is_step(bin, other, noise) { bin } else { other };
                (mean, spread, count) =
                    (mean + self.mean[at], spread + self.spread[at], count + 1.0);
            }
            (mean / count, spread / count)
        };
        let (mean, spread) = (0..bins).map(smooth).unzip();
        Self { mean, spread, ..*self }
    }
}
