//! What a slot showed of a service's demand.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::Amount;

/// The share of the ceiling from which instances count as saturated.
const NEAR_CEILING: f64 = 0.95;

/// Total work in one slot, in the metric's own unit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Reading {
    /// The whole demand.
    Exact(f64),
    /// The instances were at their ceiling, so the demand was this or more, perhaps much more.
    Saturated(f64),
    /// Some instances were not counted, so the demand was this or somewhat more.
    Partial(f64),
}

impl Reading {
    /// A reading from instances that together can show `ceiling` at most.
    pub fn under(ceiling: Option<f64>, demand: f64) -> Self {
        match ceiling {
            Some(ceiling) if demand >= NEAR_CEILING * ceiling => Self::Saturated(demand),
            _ => Self::Exact(demand),
        }
    }

    /// The work that was seen.
    pub fn value(self) -> f64 {
        let (Self::Exact(value) | Self::Saturated(value) | Self::Partial(value)) = self;
        value
    }

    /// Whether the demand may have been higher than was seen.
    pub fn is_lower_bound(self) -> bool {
        !matches!(self, Self::Exact(_))
    }

    /// The same kind of reading, with another value.
    pub(crate) fn with_value(mut self, other: f64) -> Self {
        let (Self::Exact(value) | Self::Saturated(value) | Self::Partial(value)) = &mut self;
        *value = other;
        self
    }

    pub(crate) fn at_most(self, most: f64) -> Self {
        self.with_value(self.value().min(most))
    }

    /// The value to learn: a lower bound says nothing against a higher `expected` demand.
    pub(crate) fn at_least(self, expected: f64) -> f64 {
        if let Self::Exact(value) = self { value } else { self.value().max(expected) }
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bound = if self.is_lower_bound() { "at least " } else { "" };
        write!(f, "{bound}{}", Amount(self.value()))
    }
}
