//! Offline work: the replay simulator, baseline policies, scores and generated workloads.

pub mod backtest;
pub mod capacity;
pub mod demo;
pub mod incidents;
pub mod replay;
pub mod survey;
pub mod synth;
