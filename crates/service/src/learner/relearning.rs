//! How far a service is on its way to knowing its whole history.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// Learning a history takes much CPU, so the services of a replica take turns at it.
pub(crate) enum Relearning {
    /// The source's past is still being copied into the store.
    ReadingHistory,
    /// Parts of the controller must be rebuilt, and it is not the service's turn.
    Waiting,
    /// Its turn has come, and the next step rebuilds them.
    Admitted(#[expect(dead_code, reason = "it is held, and never read")] OwnedSemaphorePermit),
    /// The latest step has rebuilt them.
    Finished,
    NotNeeded,
}

impl Relearning {
    /// Moves on to the state that these facts call for, and takes a turn if one is free.
    pub(crate) fn update(
        &mut self,
        has_unread_past: bool,
        needs_rebuilding: bool,
        turns: &Arc<Semaphore>,
    ) {
        *self = match std::mem::replace(self, Self::NotNeeded) {
            _ if has_unread_past => Self::ReadingHistory,
            _ if !needs_rebuilding => Self::NotNeeded,
            admitted @ Self::Admitted(_) => admitted,
            _ => turns.clone().try_acquire_owned().map_or(Self::Waiting, Self::Admitted),
        };
    }

    /// Whether the controller knows the whole history.
    pub(crate) fn is_over(&self) -> bool {
        matches!(self, Self::Finished | Self::NotNeeded)
    }
}
