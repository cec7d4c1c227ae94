//! Asks Keystone whose a token is, and remembers the answer for a moment.
//!
//! Strangers wait in a queue of their own, a few from each address. So they hold up neither a
//! caller who was let in before, nor a newcomer from elsewhere.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use secrecy::SecretString;
use tideline_cloud::{Keystone, SignIn, TokenInfo};

use crate::failure::Failure;

/// For how long Keystone's answer is reused, and for how long after it a caller is no stranger.
const TRUSTED_FOR: Duration = Duration::from_secs(30);
const KNOWN_FOR: Duration = Duration::from_hours(1);
const MOST_REMEMBERED: usize = 10_000;
/// The most questions for strangers of one address that may be under way.
const FROM_ONE_ADDRESS: usize = 16;

/// Checks tokens.
pub(crate) struct TokenValidator {
    for_strangers: Keystone,
    for_known: Keystone,
    known: Mutex<HashMap<String, (Instant, TokenInfo)>>,
    /// Each question under way holds a copy of its address's entry.
    waiting: Mutex<HashMap<IpAddr, Arc<()>>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn failed(error: tideline_cloud::Error) -> Failure {
    Failure::unavailable("Keystone", &error)
}

impl TokenValidator {
    pub(crate) fn new(keystone: Keystone) -> Self {
        let (known, waiting) = Default::default();
        Self { for_known: keystone.another_lane(), for_strangers: keystone, known, waiting }
    }

    /// The token came `from` an address, or else from a session of ours.
    pub(crate) async fn caller(
        &self,
        token: &str,
        from: Option<IpAddr>,
    ) -> Result<Option<TokenInfo>, Failure> {
        let before = locked(&self.known).get(token).cloned();
        let caller = match (before, from) {
            (Some((at, caller)), _) if at.elapsed() < TRUSTED_FOR => return Ok(Some(caller)),
            (None, Some(address)) => {
                let _place = self.place_for(address)?;
                self.for_strangers.validate(&token.into()).await
            }
            _ => self.for_known.validate(&token.into()).await,
        };
        let (caller, mut known) = (caller.map_err(failed)?, locked(&self.known));
        known.retain(|other, (at, _)| at.elapsed() < KNOWN_FOR && other != token);
        if let Some(caller) = caller.clone().filter(|_| known.len() < MOST_REMEMBERED) {
            known.insert(token.to_owned(), (Instant::now(), caller));
        }
        Ok(caller)
    }

    /// A token, or `None` if Keystone refuses.
    pub(crate) async fn sign_in(
        &self,
        typed: &SignIn,
        from: IpAddr,
    ) -> Result<Option<SecretString>, Failure> {
        let _place = self.place_for(from)?;
        self.for_strangers.sign_in(typed).await.map_err(failed)
    }

    /// A place in the strangers' queue, until it is dropped.
    fn place_for(&self, address: IpAddr) -> Result<Arc<()>, Failure> {
        let mut waiting = locked(&self.waiting);
        waiting.retain(|_, places| Arc::strong_count(places) > 1);
        let places = waiting.entry(address).or_default();
        (Arc::strong_count(places) <= FROM_ONE_ADDRESS).then(|| places.clone()).ok_or_else(|| {
            Failure::new(
                StatusCode::TOO_MANY_REQUESTS,
                "too many unknown callers at this address: try again",
            )
        })
    }
}
