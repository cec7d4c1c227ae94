//! The sizes to order: the cheapest path through the hours ahead, at a price per change that
//! keeps to the budget.

mod cheapest;
mod price;

pub(super) use self::cheapest::{ForecastSpan, Problem, ideal_size};
pub(super) use self::price::Price;
