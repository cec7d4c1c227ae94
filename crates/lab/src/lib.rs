//! Offline work: the replay simulator, baseline policies, scores and generated workloads.

pub mod demo;
pub mod replay;
pub mod incidents;
