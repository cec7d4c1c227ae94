//! Incidents whose truth is known: generated ones, and scores against labelled ones.

mod accuracy;
mod cases;

pub use accuracy::Accuracy;
pub use cases::{Case, Cause};

#[cfg(test)]
mod tests;
