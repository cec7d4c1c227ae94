//! The saved form of a controller, which serves only the build and the history that made it.

use serde::{Deserialize, Serialize};
use tideline_core::Controller;
use tideline_core::time::Slot;
use tideline_store::Record;

use crate::declaration::Spec;

/// What must be unchanged for a saved controller to be used.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Origin {
    build: String,
    tracks: Vec<String>,
    imports: i64,
}

impl Origin {
    pub(super) fn of(record: &Record, spec: &Spec) -> Self {
        let tracks = spec.metrics().map(|metric| metric.track.metric.clone()).collect();
        Self { build: env!("CORE_FINGERPRINT").to_owned(), tracks, imports: record.imports }
    }

    /// An empty result, like any other that cannot be read back, means learning again.
    pub(super) fn save(&self, controller: &Controller, decided: Option<Slot>) -> Vec<u8> {
        postcard::to_stdvec(&(self, controller, decided)).unwrap_or_default()
    }

    /// The controller, and the last slot that it had decided.
    pub(super) fn load(&self, saved: &[u8]) -> Option<(Box<Controller>, Option<Slot>)> {
        let (origin, rest) = postcard::take_from_bytes::<Self>(saved).ok()?;
        (origin == *self).then(|| postcard::from_bytes(rest).ok())?
    }
}
