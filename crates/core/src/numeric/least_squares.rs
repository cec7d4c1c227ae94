//! Weighted linear regression that takes its examples one at a time and can forget them.

use nalgebra::{DMatrix, DVector, RealField};
use serde::{Deserialize, Serialize};

/// The normal equations of the examples seen so far.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct LeastSquares<T = f64> {
    /// The lower triangle of the inputs' products with each other, row by row.
    products: Vec<T>,
    /// The inputs' products with the target.
    moments: Vec<T>,
}

impl<T: RealField + Copy + Into<f64>> LeastSquares<T> {
    pub(crate) fn new(inputs: usize) -> Self {
        Self { products: vec![T::zero(); row_start(inputs)], moments: vec![T::zero(); inputs] }
    }

    pub(crate) fn add(&mut self, inputs: &[T], target: T, weight: T) {
        self.grow_and_add(T::zero(), inputs, target, weight);
    }

    /// Raises the weight of every example so far by the share `growth`, and adds one. Each sum is
    /// rounded only once.
    pub(crate) fn grow_and_add(&mut self, growth: T, inputs: &[T], target: T, weight: T) {
        for (row, (&input, moment)) in inputs.iter().zip(&mut self.moments).enumerate() {
            let weighted = weight * input;
            *moment += growth * *moment + weighted * target;
            let products = &mut self.products[row_start(row)..row_start(row + 1)];
            products
                .iter_mut()
                .zip(inputs)
                .for_each(|(sum, &other)| *sum += growth * *sum + weighted * other);
        }
    }

    /// Adds an example of this weight for each input, which says that its coefficient is zero.
    pub(crate) fn hold_at_zero(&mut self, weight: T) {
        (0..self.moments.len()).for_each(|row| self.products[row_start(row) + row] += weight);
    }

    /// Multiplies the weight of every example so far by `kept`.
    pub(crate) fn fade(&mut self, kept: T) {
        self.products.iter_mut().chain(&mut self.moments).for_each(|sum| *sum *= kept);
    }

    /// The best coefficients, or `None` if the system is singular. `ridge` shrinks each in
    /// proportion to its own input's size, so units do not matter. An input that was always zero
    /// gets a coefficient of zero.
    pub(crate) fn solve(&self, ridge: f64) -> Option<Vec<f64>> {
        let size = self.moments.len();
        let products = DMatrix::from_fn(size, size, |row, column| {
            let sum: f64 = self.products[row_start(row.max(column)) + row.min(column)].into();
            match (row == column, sum.is_normal()) {
                (true, true) => sum * (1.0 + ridge),
                (true, false) => 1.0,
                (false, _) => sum,
            }
        });
        let moments = DVector::from_fn(size, |row, _| self.moments[row].into());
        let solution = products.cholesky()?.solve(&moments);
        solution.iter().all(|x| x.is_finite()).then(|| solution.data.into())
    }
}

fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_worked_line_with_weights() {
        // As if (2, 4) were there twice: the line through the four points is (17x + 9) / 11.
        let mut fit = LeastSquares::new(3);
        for (x, y, weight) in [(0.0, 1.0, 1.0), (1.0, 2.0, 1.0), (2.0, 4.0, 2.0)] {
            fit.add(&[x, 1.0, 0.0], y, weight);
        }
        let found = fit.solve(0.0).unwrap();
        for (found, expected) in found.iter().zip([17.0 / 11.0, 9.0 / 11.0, 0.0]) {
            assert!((found - expected).abs() < 1e-12, "{found} {expected}");
        }
    }

    #[test]
    fn twin_inputs_are_singular_without_a_ridge() {
        let mut fit = LeastSquares::new(2);
        fit.add(&[2.0, 2.0], 4.0, 1.0);
        assert_eq!(fit.solve(0.0), None);
        assert!(fit.solve(1e-6).unwrap().iter().all(|x| (x - 1.0).abs() < 1e-5));
    }
}
