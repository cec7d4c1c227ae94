//! How close a generated workload is to its model.

use serde::Serialize;
use tideline_core::Series;
use tideline_core::stats::{deviation, mean};
use tideline_core::time::Clock;

/// A figure is `None` where it has no meaning, as for the correlation of a constant.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Closeness {
    /// The correlation of the two average days, hour by hour.
    pub daily_shape: Option<f64>,
    /// The model's own figures.
    pub model: Figures,
    /// The generated workload's.
    pub generated: Figures,
}

/// What is compared.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Figures {
    /// The mean reading.
    pub mean: Option<f64>,
    /// The readings' standard deviation.
    pub spread: Option<f64>,
    /// The correlation of each slot with the next.
    pub autocorrelation: Option<f64>,
    /// The correlation of each slot with the one a day later.
    pub daily_autocorrelation: Option<f64>,
}

impl Closeness {
    /// Compares two series on one clock.
    pub fn of(generated: &Series, model: &Series, clock: &Clock) -> Self {
        Self {
            daily_shape: correlation(&average_day(generated, clock), &average_day(model, clock)),
            model: Figures::of(model),
            generated: Figures::of(generated),
        }
    }
}

impl Figures {
    fn of(series: &Series) -> Self {
        let lagged = |slots: usize| correlation(&series.values, series.values.get(slots..)?);
        Self {
            mean: mean(series.readings()),
            spread: deviation(&series.readings().collect::<Vec<_>>()),
            autocorrelation: lagged(1),
            daily_autocorrelation: lagged(series.grid.slots_per_day()),
        }
    }
}

fn average_day(series: &Series, clock: &Clock) -> [Option<f64>; 24] {
    let mut hours = [const { Vec::new() }; 24];
    for (slot, reading) in series.iter() {
        hours[clock.local(slot).position * 24 / clock.grid.slots_per_day()].extend(reading);
    }
    hours.map(mean)
}

/// Over the places where both have a value.
fn correlation(one: &[Option<f64>], other: &[Option<f64>]) -> Option<f64> {
    let (one, other): (Vec<_>, Vec<_>) =
        one.iter().zip(other).filter_map(|(a, b)| a.zip(*b)).unzip();
    let (centre, other_centre) = (mean(one.iter().copied())?, mean(other.iter().copied())?);
    let products = one.iter().zip(&other).map(|(a, b)| (a - centre) * (b - other_centre));
    let scale = deviation(&one)? * deviation(&other)? * (one.len() - 1) as f64;
    scale.is_normal().then(|| products.sum::<f64>() / scale)
}

/// The mean absolute percentage error, as a share, of each estimate whose reading is not zero.
pub(super) fn percentage_error<'p>(pairs: impl Iterator<Item = (&'p f64, &'p f64)>) -> Option<f64> {
    mean(pairs.map(|(x, y)| ((x - y) / y).abs()).filter(|error| error.is_finite()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn worked_examples() {
        let one = [Some(1.0), Some(2.0), None, Some(3.0)];
        assert_eq!(correlation(&one, &[1.0, 3.0, 50.0, 2.0].map(Some)), Some(0.5));
        assert_eq!(correlation(&one, &[Some(4.0); 4]), None);
        assert_eq!(percentage_error([3.0, 5.0, 4.0].iter().zip(&[2.0, 0.0, 4.0])), Some(0.25));
    }
}
