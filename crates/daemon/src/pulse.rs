//! Whether a service is being stepped, as its runner tells the supervisor.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

/// One failure may be one connection's.
const FAILURES: u32 = 2;

#[derive(Default)]
pub(crate) struct Pulse {
    failures_in_a_row: AtomicU32,
    has_stepped: AtomicBool,
}

impl Pulse {
    pub(crate) fn note_step(&self) {
        self.failures_in_a_row.store(0, Relaxed);
        self.has_stepped.store(true, Relaxed);
    }

    pub(crate) fn note_failure_of_store(&self) {
        self.failures_in_a_row.fetch_add(1, Relaxed);
    }

    pub(crate) fn has_stepped(&self) -> bool {
        self.has_stepped.load(Relaxed)
    }

    pub(crate) fn is_stalled(&self) -> bool {
        self.failures_in_a_row.load(Relaxed) >= FAILURES
    }
}
