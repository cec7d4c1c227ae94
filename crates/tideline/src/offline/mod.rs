//! What the commands that work on a history share: the service that their flags describe, a
//! replay's result beside the baselines, and its report.

pub(crate) mod comparison;
pub(crate) mod report;
pub(crate) mod sizing;
pub(crate) mod tiers;
