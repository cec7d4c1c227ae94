//! Logins through the trusts that tenants have made.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tideline_cloud::{Api, Cause, Error, Project};
use tideline_core::{Code, Condition};
use tideline_service::declaration::{Refusal, Registration, Trust};
use tideline_store::{Record, Store};
use tokio::time::Instant;

use crate::{Account, Tenant};

/// A login that nobody has asked for in this time is dropped. A running service keeps its own copy.
const KEPT_FOR: Duration = Duration::from_hours(1);

/// The account that tenants trust, and its logins.
pub(crate) struct Trustee {
    pub(crate) account: Arc<Account>,
    /// By the trust's id, with the time of its last use.
    logins: Mutex<HashMap<String, (Instant, Tenant)>>,
}

impl Trustee {
    pub(crate) fn new(account: Arc<Account>) -> Self {
        Self { account, logins: Mutex::default() }
    }

    /// The trust's project, as the trust's user. Keystone is asked whether the trust still works.
    pub(crate) async fn log_in(&self, trust: &Trust) -> Result<Tenant, Error> {
        let kept = self.logins().get(&trust.id).cloned();
        let tenant = match kept {
            Some((_, tenant)) => match tenant.project.check_login().await {
                Err(error) if refusal(&error).is_some() => {
                    self.logins().remove(&trust.id);
                    return Err(error);
                }
                // While Keystone is down, the token serves for as long as the others take it.
                _ => tenant,
            },
            None => {
                let credentials = self.account.credentials.for_trust(&trust.id);
                let cause = Cause::Malformed("this login cannot use a trust".to_owned());
                self.account.open(&credentials.ok_or(Error { api: Api::Keystone, cause })?).await?
            }
        };
        let mut logins = self.logins();
        logins.retain(|_, (used, _)| used.elapsed() < KEPT_FOR);
        logins.insert(trust.id.clone(), (Instant::now(), tenant.clone()));
        Ok(tenant)
    }

    /// Deletes a trust unless one of the project's services has it. The store is asked, since a
    /// write that ended with an error may still have taken effect.
    pub(crate) async fn discard_if_unused(
        &self,
        store: &Store,
        project: &str,
        trust: &Trust,
        caller: Option<&Project>,
    ) {
        let has_it = |record: &Record| {
            Registration::of(&record.declared).is_some_and(|found| found.trust == *trust)
        };
        let id = &trust.id;
        match store.records(Some(project), None).await {
            Ok(services) if services.iter().any(has_it) => {}
            Ok(_) => self.discard(trust, caller).await,
            Err(error) => tracing::warn!("the trust {id} may be left over, as {error}"),
        }
    }

    /// Only the trust's user may delete it. Unless that is the `caller`, it takes a trust that works.
    async fn discard(&self, trust: &Trust, caller: Option<&Project>) {
        let is_trustor = |caller: &&Project| caller.user().is_some_and(|u| u.id == trust.user_id);
        let deleted = async {
            match caller.filter(is_trustor) {
                Some(trustor) => trustor.delete_trust(&trust.id).await,
                None => self.log_in(trust).await?.project.delete_trust(&trust.id).await,
            }
        };
        if let Some(error) = deleted.await.err().filter(|error| error.status() != Some(404)) {
            let id = &trust.id;
            tracing::warn!("a trust is left over, as {error}: run `openstack trust delete {id}`");
        }
        self.logins().remove(&trust.id);
    }

    fn logins(&self) -> MutexGuard<'_, HashMap<String, (Instant, Tenant)>> {
        self.logins.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Why Keystone refuses a trust. It does not say so itself.
pub(crate) fn refusal(error: &Error) -> Option<Refusal> {
    match (error.api, error.status()?) {
        (Api::Keystone, 403) => Some(Refusal::Suspended),
        (Api::Keystone, 404) => Some(Refusal::NotFound),
        // A 401 is about Tideline's own login.
        _ => None,
    }
}

/// The login of the service with this id, or else the condition that it is in.
pub(crate) async fn tenant_of(
    trustee: Option<&Trustee>,
    service: &str,
    Registration { trust, refusal: known, .. }: &Registration,
) -> Result<Tenant, Condition> {
    let refused = |why: Refusal| {
        let user = &trust.user_name;
        let (cause, undo) = match why {
            Refusal::NotFound => {
                ("it was deleted, or the project is disabled", "enable the project")
            }
            _ => ("that user is disabled, or has lost the role member", "undo that"),
        };
        let fact =
            format!("nothing is scaled, as Keystone refuses the trust of {user:?} ({cause})");
        Condition::new(Code::TrustRefused, fact).remedy(format!(
            "{undo}, or as any member run `openstack tideline service set {service} --renew-trust`"
        ))
    };
    let trustee = trustee.ok_or_else(|| {
        Condition::new(Code::CannotRun, "it was declared through the API, and trusts is now off")
    })?;
    if let Some(why) = known {
        return Err(refused(*why));
    }
    trustee.log_in(trust).await.map_err(|error| match refusal(&error) {
        Some(why) => refused(why),
        None => Condition::new(Code::CannotRun, format!("Tideline cannot log in: {error}")),
    })
}
