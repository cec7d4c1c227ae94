//! The stored form of a learner.

use serde::{Deserialize, Serialize};
use tideline_core::SavedController;
use tideline_core::time::Slot;
use tideline_store::Record;

use crate::declaration::Spec;

/// Earlier releases began with a digest of their source, so each can tell its own from the others'.
const FORMAT: &str = "parts";

/// The history that a controller has learned from.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Origin {
    /// The names of its metrics' tracks.
    pub(super) tracks: Vec<String>,
    /// How often readings have been imported into them.
    pub(super) imports: i64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedLearner {
    pub(super) origin: Origin,
    pub(super) controller: SavedController,
    /// The last slot that it had decided.
    pub(super) decided: Option<Slot>,
}

impl Origin {
    pub(super) fn of(record: &Record, spec: &Spec) -> Self {
        let tracks = spec.metrics().map(|metric| metric.track.metric.clone()).collect();
        Self { tracks, imports: record.imports }
    }
}

impl SavedLearner {
    /// An empty result, like any other that cannot be read back, means learning again.
    pub(super) fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(&(FORMAT, self)).unwrap_or_default()
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        let (format, rest) = postcard::take_from_bytes::<&str>(bytes).ok()?;
        (format == FORMAT).then(|| postcard::from_bytes(rest).ok())?
    }
}
