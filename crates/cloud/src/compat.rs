//! Names and forms from earlier releases.
#![allow(deprecated)]

use secrecy::SecretString;

use crate::{Error, Keystone};

/// The earlier name of [`crate::ServerRecord`].
#[deprecated = "use ServerRecord"]
pub type Vitals = crate::ServerRecord;

/// The earlier name of [`crate::RateLimiter`].
#[deprecated = "use RateLimiter"]
pub type Pace = crate::RateLimiter;

/// What a valid token allows.
#[deprecated = "use TokenInfo"]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Caller {
    /// The project that it is scoped to.
    pub project: String,
    /// Its roles there.
    pub roles: Vec<String>,
}

impl Keystone {
    /// `None` if the token is not valid, or not scoped to a project.
    #[deprecated = "use validate"]
    pub async fn caller(&self, token: &SecretString) -> Result<Option<Caller>, Error> {
        let info = self.validate(token).await?;
        Ok(info.map(|info| Caller { project: info.project, roles: info.roles }))
    }
}
