//! The detectors by name.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A way to find unusual readings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Unlike anything in the last three weeks, or unlike the time of day.
    #[default]
    Novelty,
    /// Kullback-Leibler divergence within a short window, confirmed by the modified z-score.
    #[serde(rename = "kl")]
    KullbackLeibler,
    /// The modified z-score of each reading.
    ZScore,
    /// The modified z-score of changes in short means, in two metrics at once.
    PairedZScore,
    /// Outside the 95% confidence ellipse of all the metrics.
    Mahalanobis,
}

impl Method {
    /// Every method, the default first.
    pub const ALL: [Self; 5] =
        [Self::Novelty, Self::KullbackLeibler, Self::ZScore, Self::PairedZScore, Self::Mahalanobis];

    /// What users call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Novelty => "novelty",
            Self::KullbackLeibler => "kl",
            Self::ZScore => "z-score",
            Self::PairedZScore => "paired-z-score",
            Self::Mahalanobis => "mahalanobis",
        }
    }
}

/// A name that no method has.
#[derive(Debug, thiserror::Error)]
#[error("{0:?} is not a method: use one of {names}", names = Method::ALL.map(Method::name).join(", "))]
pub struct UnknownMethod(String);

impl FromStr for Method {
    type Err = UnknownMethod;

    fn from_str(name: &str) -> Result<Self, UnknownMethod> {
        let known = Self::ALL.into_iter().find(|method| method.name() == name);
        known.ok_or_else(|| UnknownMethod(name.to_owned()))
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
