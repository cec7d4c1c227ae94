//! What a runner and its supervisor tell each other.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use tokio_util::sync::CancellationToken;

/// One failure may be one connection's.
const FAILURES: u32 = 2;

#[derive(Default)]
pub(crate) struct RunnerState {
    /// Asks the runner to save its service, and to end.
    pub(crate) stop: CancellationToken,
    /// Ends it at once.
    pub(crate) abort: CancellationToken,
    pub(crate) ended: CancellationToken,
    pub(crate) health: RunnerHealth,
    /// The stored pause when the runner was started.
    first_pause: Option<String>,
    has_read_another_pause: AtomicBool,
}

impl RunnerState {
    pub(crate) fn new(first_pause: Option<String>) -> Self {
        Self { first_pause, ..Self::default() }
    }

    /// Notes the pause that the service has read by itself, for a decision.
    pub(crate) fn note_pause(&self, read: Option<&str>) {
        self.has_read_another_pause.fetch_or(read != self.first_pause.as_deref(), Relaxed);
    }

    /// Whether the `stored` pause is the only one that the runner has had. One that is set and
    /// lifted between two of the supervisor's rounds shows only in what the runner has read.
    pub(crate) fn follows(&self, stored: Option<&String>) -> bool {
        stored == self.first_pause.as_ref() && !self.has_read_another_pause.load(Relaxed)
    }
}

/// Whether a service is being stepped.
#[derive(Default)]
pub(crate) struct RunnerHealth {
    failures_in_a_row: AtomicU32,
    has_stepped: AtomicBool,
}

impl RunnerHealth {
    pub(crate) fn note_step(&self) {
        self.forget_failures();
        self.has_stepped.store(true, Relaxed);
    }

    pub(crate) fn note_failure_of_store(&self) {
        self.failures_in_a_row.fetch_add(1, Relaxed);
    }

    pub(crate) fn forget_failures(&self) {
        self.failures_in_a_row.store(0, Relaxed);
    }

    pub(crate) fn has_stepped(&self) -> bool {
        self.has_stepped.load(Relaxed)
    }

    pub(crate) fn is_stalled(&self) -> bool {
        self.failures_in_a_row.load(Relaxed) >= FAILURES
    }
}
