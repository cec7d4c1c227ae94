//! Asks Keystone whose a token is, and remembers the answer for a moment.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use tideline_cloud::{Caller, Keystone};

use crate::failure::Failure;

/// For how long, and for how many tokens, Keystone's answer is reused.
const TRUSTED_FOR: Duration = Duration::from_secs(30);
const MOST_REMEMBERED: usize = 1000;

/// Checks tokens.
pub(crate) struct Gate {
    pub(crate) keystone: Keystone,
    known: Mutex<HashMap<String, (Instant, Caller)>>,
}

impl Gate {
    pub(crate) fn new(keystone: Keystone) -> Self {
        Self { keystone, known: Mutex::default() }
    }

    pub(crate) async fn caller(&self, token: &str) -> Result<Option<Caller>, Failure> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, caller)) = known().get(token).filter(|(at, _)| at.elapsed() < TRUSTED_FOR) {
            return Ok(Some(caller.clone()));
        }
        let answer = self.keystone.caller(&token.into()).await;
        let caller = answer.map_err(|error| Failure::unavailable("Keystone", &error))?;
        let mut known = known();
        known.retain(|_, (at, _)| at.elapsed() < TRUSTED_FOR);
        if let Some(caller) = caller.clone().filter(|_| known.len() < MOST_REMEMBERED) {
            known.insert(token.to_owned(), (Instant::now(), caller));
        }
        Ok(caller)
    }
}
