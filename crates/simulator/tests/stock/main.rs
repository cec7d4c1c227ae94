//! The real service loop on a cloud whose telemetry has stock settings, in simulated time.
#![cfg(test)]

mod cost;
mod keeping_up;
mod live;
mod models;
mod polls;
mod readings;
mod reporting;
mod tagged;
mod upgrades;
