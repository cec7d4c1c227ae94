//! Universal Kriging in time, with a linear drift and a spherical variogram.

use nalgebra::{DMatrix, DVector};

use super::Extent;

/// Half the expected squared difference of two readings, by their distance in slots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Variogram {
    /// What even the closest readings differ by.
    pub(crate) nugget: f64,
    /// What distance adds to the nugget at most.
    pub(crate) rise: f64,
    /// The distance at which it stops rising.
    pub(crate) range: f64,
}

impl Variogram {
    /// The least-squares fit to the semivariances of `values`, each weighted by its number of
    /// pairs, over every whole range that the values span.
    fn fit(values: &[f64]) -> Option<Self> {
        let semivariances: Vec<_> = (1..values.len())
            .map(|lag| {
                let squares = values.iter().zip(&values[lag..]).map(|(a, b)| (a - b).powi(2));
                let pairs = (values.len() - lag) as f64;
                (lag as f64, squares.sum::<f64>() / (2.0 * pairs), pairs)
            })
            .collect();
        let candidates = (2..=values.len()).map(|range| Self::fit_at(range as f64, &semivariances));
        candidates.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(variogram, _)| variogram)
    }

    /// The best nugget and rise for `range`, neither below zero, and their squared misfit.
    fn fit_at(range: f64, semivariances: &[(f64, f64, f64)]) -> (Self, f64) {
        let unit = Self { nugget: 0.0, rise: 1.0, range };
        let mut sums = [0.0; 6];
        for &(lag, y, pairs) in semivariances {
            let x = unit.at(lag);
            let terms = [1.0, x, y, x * x, x * y, y * y];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += pairs * term);
        }
        let [n, x, y, xx, xy, yy] = sums;
        let rise = ((n * xy - x * y) / (n * xx - x * x)).max(0.0).min(xy / xx);
        let nugget = ((y - rise * x) / n).max(0.0);
        (Self { nugget, rise, range }, yy - nugget * y - rise * xy)
    }

    fn at(self, distance: f64) -> f64 {
        let share = (distance.abs() / self.range).min(1.0);
        let rising = self.rise * (1.5 * share - 0.5 * share.powi(3));
        if distance == 0.0 { 0.0 } else { self.nugget + rising }
    }
}

/// The solved system in its dual form, which gives the estimate at any time for one solution.
#[derive(Clone, Debug)]
pub(crate) struct Kriging {
    variogram: Variogram,
    extent: Extent,
    /// One per reading, then the drift's constant and slope.
    weights: DVector<f64>,
}

impl Kriging {
    /// Fits readings at times 0, 1, 2 and so on. `None` if the system is singular.
    pub(crate) fn fit(readings: &[f64]) -> Option<Self> {
        let extent = Extent::of(readings.iter().copied());
        let shares: Vec<_> = readings.iter().map(|&reading| extent.share_of(reading)).collect();
        Self::with(Variogram::fit(&shares)?, readings)
    }

    /// As [`Self::fit`], with a known variogram. Only its shape matters, not its scale.
    pub(crate) fn with(variogram: Variogram, readings: &[f64]) -> Option<Self> {
        let count = readings.len();
        let extent = Extent::of(readings.iter().copied());
        let system = DMatrix::from_fn(count + 2, count + 2, |row, column| {
            let (time, term) = (row.min(column), row.max(column));
            if time < count { basis(variogram, count, term, time as f64) } else { 0.0 }
        });
        let share = |row: usize, _| readings.get(row).map_or(0.0, |&y| extent.share_of(y));
        let weights = system.lu().solve(&DVector::from_fn(count + 2, share))?;
        weights.iter().all(|x| x.is_finite()).then_some(Self { variogram, extent, weights })
    }

    pub(crate) fn at(&self, time: f64) -> f64 {
        let count = self.weights.len() - 2;
        let terms = self.weights.iter().enumerate();
        self.extent.at(terms.map(|(term, w)| w * basis(self.variogram, count, term, time)).sum())
    }
}

/// What the weight numbered `term` multiplies at `time`.
fn basis(variogram: Variogram, readings: usize, term: usize, time: f64) -> f64 {
    match term.checked_sub(readings) {
        None => variogram.at(time - term as f64),
        Some(0) => 1.0,
        Some(_) => time,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exact_variogram_is_recovered() {
        let truth = Variogram { nugget: 0.5, rise: 2.0, range: 6.0 };
        let points: Vec<_> = (1..12).map(f64::from).map(|h| (h, truth.at(h), 12.0 - h)).collect();
        let (found, misfit) = Variogram::fit_at(6.0, &points);
        assert!((found.nugget - 0.5).abs() + (found.rise - 2.0).abs() + misfit.abs() < 1e-9);
        assert!(Variogram::fit_at(4.0, &points).1 > 0.1);
    }

    #[test]
    fn a_line_is_continued_and_a_constant_is_singular() {
        assert!((Kriging::fit(&[1.0, 3.0, 5.0, 7.0]).unwrap().at(6.0) - 13.0).abs() < 1e-9);
        assert!(Kriging::fit(&[2.0; 5]).is_none());
    }
}
