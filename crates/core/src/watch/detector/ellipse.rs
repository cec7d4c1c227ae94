//! The Mahalanobis distance and its confidence ellipse, for any number of metrics (Boulares,
//! chapter 3).

use std::collections::VecDeque;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::Finding;

const CONFIDENCE: f64 = 0.95;
/// The rows that the ellipse is fitted to.
const WINDOW: usize = 288;
/// The rows from one fit to the next, and the fewest that a fit needs beyond one per metric.
const REFIT: usize = 32;
/// The least variance of an axis. Thinner ones come from flat or duplicated metrics: they add no
/// degree of freedom, and a row that leaves them is far outside.
const THINNEST: f64 = 1e-6;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::watch) struct Ellipse {
    /// The window, metric by metric.
    columns: Vec<VecDeque<Option<f64>>>,
    fit: Option<Fit>,
    rows_since_fit: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Fit {
    scales: Vec<Scale>,
    /// The axes one after another, each divided by its length.
    axes: Vec<f64>,
    freedom: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Scale {
    metric: usize,
    mean: f64,
    deviation: f64,
}

impl Ellipse {
    pub(in crate::watch) fn new(metrics: usize) -> Self {
        Self { columns: vec![VecDeque::new(); metrics], fit: None, rows_since_fit: 0 }
    }

    /// Judges a row by the rows before it, on the metrics that it has readings of.
    pub(in crate::watch) fn observe(&mut self, values: &[Option<f64>]) -> Vec<Finding> {
        let present = || (0..values.len()).filter(|&metric| values[metric].is_some());
        if present().next().is_none() {
            return Vec::new();
        }
        let fits = |fit: &Fit| fit.scales.iter().map(|scale| scale.metric).eq(present());
        if self.rows_since_fit >= REFIT || !self.fit.as_ref().is_some_and(fits) {
            self.fit = Fit::new(&self.columns, &present().collect::<Vec<_>>());
            self.rows_since_fit = 0;
        }
        self.rows_since_fit += 1;
        let window = WINDOW.max(4 * values.len());
        for (column, &value) in self.columns.iter_mut().zip(values) {
            if column.len() == window {
                column.pop_front();
            }
            column.push_back(value);
        }
        self.fit.as_ref().and_then(|fit| fit.outliers(values)).unwrap_or_default()
    }
}

impl Fit {
    fn new(columns: &[VecDeque<Option<f64>>], metrics: &[usize]) -> Option<Self> {
        let complete = |&row: &usize| metrics.iter().all(|&metric| columns[metric][row].is_some());
        let rows: Vec<_> = (0..columns.first()?.len()).filter(complete).collect();
        if rows.len() < REFIT + metrics.len() {
            return None;
        }
        let cell = |row: usize, at: usize| columns[metrics[at]][rows[row]].unwrap_or_default();
        let mut data = DMatrix::from_fn(rows.len(), metrics.len(), cell);
        let degrees = (rows.len() - 1) as f64;
        let scales = (data.column_iter_mut().zip(metrics))
            .map(|(mut column, &metric)| {
                let mean = column.mean();
                column.add_scalar_mut(-mean);
                // The floor is far above the rounding in a flat metric's mean.
                let deviation = (column.norm() / degrees.sqrt()).max(1e-9 * mean.abs()).max(1e-100);
                column /= deviation;
                Scale { metric, mean, deviation }
            })
            .collect();

        let mut eigen = (data.tr_mul(&data) / degrees).try_symmetric_eigen(1e-12, 10_000)?;
        for (mut axis, variance) in eigen.eigenvectors.column_iter_mut().zip(&eigen.eigenvalues) {
            axis /= variance.max(THINNEST).sqrt();
        }
        let freedom = eigen.eigenvalues.iter().filter(|&&variance| variance > THINNEST).count();
        Some(Self { scales, axes: eigen.eigenvectors.as_slice().to_vec(), freedom: freedom.max(1) })
    }

    /// If the row is outside the ellipse, the metrics at least half as far out as the farthest.
    fn outliers(&self, values: &[Option<f64>]) -> Option<Vec<Finding>> {
        let readings = || self.scales.iter().zip(values.iter().flatten());
        let scores: Vec<_> = readings().map(|(s, value)| (value - s.mean) / s.deviation).collect();
        let along = |axis: &[f64]| axis.iter().zip(&scores).map(|(a, z)| a * z).sum::<f64>();
        let squared: f64 = self.axes.chunks(scores.len()).map(|axis| along(axis).powi(2)).sum();
        // The limit is above the mean, so most rows need no look at the distribution.
        let freedom = self.freedom as f64;
        if squared <= freedom || ChiSquared::new(freedom).ok()?.cdf(squared) <= CONFIDENCE {
            return None;
        }
        let farthest = scores.iter().fold(0.0, |far, z| z.abs().max(far));
        let findings = readings().zip(&scores).map(|((scale, &value), z)| {
            let Scale { metric, mean: expected, .. } = *scale;
            Finding { metric, value, expected, score: z.abs(), firm: true }
        });
        Some(findings.filter(|finding| finding.score >= farthest / 2.0).collect())
    }
}
