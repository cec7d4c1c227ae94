//! Numerical machinery that forecasters, workload generators and the readers of telemetry share.

pub mod dips;
pub mod genetic;
pub mod kalman;
pub mod kmeans;
pub(crate) mod kriging;
mod least_squares;
pub mod network;
pub mod signature;
pub mod svr;

pub(crate) use least_squares::LeastSquares;

/// The sum of the products of two lists.
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The least and the greatest of some values, and the linear map of those onto 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Extent {
    /// The least value.
    pub least: f64,
    /// The greatest value.
    pub most: f64,
}

impl Extent {
    /// The extent of `values`. That of no values is zero alone.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let each = values.into_iter().map(|value| Self { least: value, most: value });
        each.reduce(Self::join).unwrap_or(Self { least: 0.0, most: 0.0 })
    }

    /// The extent that covers both.
    #[must_use]
    pub fn join(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    /// The distance between the ends.
    pub fn width(self) -> f64 {
        self.most - self.least
    }

    /// How far along `value` lies. Zero if the ends are equal.
    pub fn share_of(self, value: f64) -> f64 {
        if self.width() > 0.0 { (value - self.least) / self.width() } else { 0.0 }
    }

    /// The value that lies `share` of the way along.
    pub fn at(self, share: f64) -> f64 {
        self.least + share * self.width()
    }

    /// The nearest value within the extent.
    pub fn hold(self, value: f64) -> f64 {
        value.max(self.least).min(self.most)
    }
}

#[cfg(test)]
mod known_answers;
