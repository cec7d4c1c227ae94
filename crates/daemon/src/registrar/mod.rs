//! Carries out what tenants ask for through the API. A request reads the cloud with the caller's
//! own token, so it reaches only what the caller can.

mod names;
mod placement;
mod request;
mod target;

use std::sync::Arc;

use async_trait::async_trait;
use tideline_service::operate::{
    NewService, Registry, RegistryError, Requester, ServiceChange, Summary, SurveyPage,
    SurveyRequest,
};
use tokio::sync::Semaphore;

use self::request::TenantRequest;
use crate::trusts::Trustee;
use crate::{Context, Tenant, survey};

/// A survey takes a core and a stack's history in memory, beside the services that are running.
const SURVEYS_AT_ONCE: usize = 2;

type Result<T> = std::result::Result<T, RegistryError>;

pub(crate) struct Registrar {
    context: Arc<Context>,
    trustee: Arc<Trustee>,
    surveys: Arc<Semaphore>,
}

impl Registrar {
    pub(crate) fn new(context: Arc<Context>, trustee: Arc<Trustee>) -> Self {
        Self { context, trustee, surveys: Semaphore::new(SURVEYS_AT_ONCE).into() }
    }

    async fn log_in(&self, by: Requester<'_>) -> Result<Tenant> {
        let account = &self.trustee.account;
        Ok(account.open(&account.credentials.for_token(by.token)).await?)
    }

    /// Makes a change in its project's turn, so that one project cannot take all of the cap on requests.
    async fn change<T: Send + 'static, Work: Future<Output = Result<T>> + Send + 'static>(
        &self,
        by: Requester<'_>,
        work: impl FnOnce(TenantRequest) -> Work,
    ) -> Result<T> {
        let (context, trustee) = (self.context.clone(), self.trustee.clone());
        let turn = context.host.allowance.turns_at(by.project).acquire_owned().await;
        run_to_end(work(TenantRequest { context, trustee, caller: self.log_in(by).await? }), turn)
            .await
    }
}

/// The work goes on if the caller hangs up, and keeps its turn until it ends. So no trust is left
/// without its service, and hanging up makes no room for more work.
async fn run_to_end<T: Send + 'static>(
    work: impl Future<Output = Result<T>> + Send + 'static,
    turn: impl Send + 'static,
) -> Result<T> {
    let task = tokio::spawn(async move {
        let _turn = turn;
        work.await
    });
    task.await.unwrap_or(Err(RegistryError::Busy("the request was cut short: try again")))
}

#[async_trait]
impl Registry for Registrar {
    async fn create(&self, by: Requester<'_>, new: NewService) -> Result<Summary> {
        self.change(by, |request| request.create(new)).await
    }

    async fn update(
        &self,
        by: Requester<'_>,
        service: &str,
        change: ServiceChange,
    ) -> Result<Summary> {
        self.change(by, |request| request.update(service.to_owned(), change)).await
    }

    async fn delete(
        &self,
        by: Requester<'_>,
        service: &str,
        resource_id: Option<&str>,
    ) -> Result<()> {
        let (service, resource_id) = (service.to_owned(), resource_id.map(str::to_owned));
        self.change(by, |request| request.delete(service, resource_id)).await
    }

    async fn survey(&self, by: Requester<'_>, request: SurveyRequest) -> Result<SurveyPage> {
        let own = self.context.host.allowance.turns_at(&format!("survey {}", by.project));
        let busy = RegistryError::Busy;
        let own =
            own.try_acquire_owned().map_err(|_| busy("this project is being surveyed already"))?;
        let turn = self.surveys.clone().try_acquire_owned();
        let turn = turn.map_err(|_| busy("other surveys are running: try again"))?;
        let (context, caller) = (self.context.clone(), self.log_in(by).await?);
        run_to_end(
            async move { survey::page(&caller, &context.sources, request).await },
            (own, turn),
        )
        .await
    }
}
