//! A visit to the pages. The browser holds a secret that means nothing to OpenStack, and the store
//! holds the Keystone token sealed under it. Neither is of any use without the other.

use std::time::Duration;

use axum::http::HeaderMap;
use openssl::symm::{Cipher, decrypt_aead, encrypt_aead};
use secrecy::{ExposeSecret, SecretString};
use tideline_service::later;

use crate::Site;
use crate::failure::Failure;

pub(crate) const COOKIE: &str = "tideline_session";
/// It ends sooner if its token does.
const LONGEST: Duration = Duration::from_hours(12);
/// Each secret seals one token, so one nonce serves all.
const NONCE: [u8; 12] = [0; 12];
const TAG_BYTES: usize = 16;

pub(crate) struct Session([u8; 32]);

fn failed(error: impl std::fmt::Display) -> Failure {
    Failure::unavailable("the session", &error)
}

impl Session {
    /// The one that a request's cookie names.
    pub(crate) fn of(headers: &HeaderMap) -> Option<Self> {
        let cookies = headers.get("cookie")?.to_str().ok()?.split(';');
        let mut ours = cookies.filter_map(|one| one.trim().strip_prefix(COOKIE)?.strip_prefix('='));
        Some(Self(hex::decode(ours.next()?).ok()?.try_into().ok()?))
    }

    pub(crate) async fn begin(site: &Site, token: &SecretString) -> Result<Self, Failure> {
        let (mut session, mut tag, now) = (Self([0; 32]), [0; TAG_BYTES], (site.clock)());
        openssl::rand::rand_bytes(&mut session.0).map_err(failed)?;
        let token = token.expose_secret().as_bytes();
        let sealed =
            encrypt_aead(Cipher::aes_256_gcm(), &session.0, Some(&NONCE), &[], token, &mut tag);
        let data = [&tag[..], &sealed.map_err(failed)?].concat();
        site.store
            .begin_session(&session.id(), &data, now, later(now, LONGEST))
            .await
            .map_err(failed)?;
        Ok(session)
    }

    /// `None` once it has ended.
    pub(crate) async fn token(&self, site: &Site) -> Result<Option<String>, Failure> {
        let open = |data: Vec<u8>| {
            let (tag, sealed) = data.split_at_checked(TAG_BYTES)?;
            let token =
                decrypt_aead(Cipher::aes_256_gcm(), &self.0, Some(&NONCE), &[], sealed, tag);
            String::from_utf8(token.ok()?).ok()
        };
        Ok(site.store.session(&self.id(), (site.clock)()).await.map_err(failed)?.and_then(open))
    }

    pub(crate) async fn end(self, site: &Site) -> Result<(), Failure> {
        site.store.end_session(&self.id()).await.map_err(failed)
    }

    /// The cookie's value.
    pub(crate) fn secret(&self) -> String {
        hex::encode(self.0)
    }

    fn id(&self) -> String {
        hex::encode(openssl::sha::sha256(&self.0))
    }
}
