//! Names from earlier releases.

/// The earlier name of [`crate::kafka::SampleBatch`].
#[deprecated = "use SampleBatch"]
pub type Harvest = crate::kafka::SampleBatch;
