//! Numerical machinery that forecasters and workload generators share.

mod least_squares;

pub(crate) use least_squares::LeastSquares;

/// The sum of the products of two lists.
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}
