//! The Euclidean distances between rows, by a blocked matrix product on every core.

use nalgebra::DMatrix;
use rayon::prelude::*;

/// The rows that one task compares with all later ones.
const BAND: usize = 192;

/// From each row to each later one, in order. The rows are finite and of equal length.
pub(super) fn distances(rows: &[Vec<f64>]) -> Vec<f64> {
    let Some(origin) = rows.first() else { return Vec::new() };
    let count = rows.len();
    // Measured from one of the rows, a level that dwarfs their differences does not drown them.
    let centred = rows.iter().flat_map(|row| row.iter().zip(origin).map(|(x, origin)| x - origin));
    let columns = DMatrix::from_iterator(origin.len(), count, centred);
    let squares: Vec<f64> = columns.column_iter().map(|column| column.norm_squared()).collect();
    let band = |first: usize| {
        let height = BAND.min(count - first);
        let products = columns.columns(first, height).transpose() * columns.columns_range(first..);
        let mut distances = Vec::with_capacity(products.len());
        for a in first..first + height {
            let square =
                |b: usize| squares[a] + squares[b] - 2.0 * products[(a - first, b - first)];
            distances.extend((a + 1..count).map(|b| square(b).max(0.0).sqrt()));
        }
        distances
    };
    if count <= BAND {
        return band(0);
    }
    (0..count).into_par_iter().step_by(BAND).map(band).collect::<Vec<_>>().concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_equal_the_plain_sums_across_bands_and_on_a_high_level() {
        let row = |day: usize| (0..9).map(|at| 1e9 + ((day * 9 + at) as f64).sin()).collect();
        let rows: Vec<Vec<f64>> = (0..2 * BAND + 7).map(row).collect();
        let plain = |a: &[f64], b: &[f64]| {
            a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
        };
        let pairs = (0..rows.len()).flat_map(|a| (a + 1..rows.len()).map(move |b| (a, b)));
        let found = distances(&rows);
        assert_eq!(found.len(), pairs.clone().count());
        assert!(pairs.zip(found).all(|((a, b), d)| (plain(&rows[a], &rows[b]) - d).abs() < 1e-6));
    }
}
