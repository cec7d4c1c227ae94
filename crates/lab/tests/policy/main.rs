//! The default policy on generated demand of the kinds that real traces have few of.
//!
//! With `--nocapture`, the tests print the figures of `docs/results.md`.
#![cfg(test)]
#![allow(clippy::print_stdout, reason = "the figures are quoted in the manual")]

mod budget;
mod capacity;
mod cycles;
mod days;
mod demand;
mod notifications;
mod served;
mod situations;
mod support;
