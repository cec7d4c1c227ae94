//! Offline work: the replay simulator, baseline policies, scores and generated workloads.

pub mod incidents;
