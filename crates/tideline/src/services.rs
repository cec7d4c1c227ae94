//! Where `status`, `explain`, `pause` and `resume` find the services: in the daemon's store, or
//! behind its API.

use anyhow::Result;
use jiff::Timestamp;
use tideline_cloud::{Cause, OwnApi, OwnApiError};
use tideline_service::operate::{Explanation, Overview, PauseRequest, ServicePage, Summary};

use crate::config::{OpenStore, StoreArgs, credentials};
use crate::input::{BadInput, bad_input, blame};

/// The arguments that say where the services are.
#[derive(clap::Args)]
pub(crate) struct ServicesArgs {
    #[command(flatten)]
    store: StoreArgs,
    /// Ask the API in the catalog with your OpenStack login, as is done where there is no store
    #[arg(long)]
    api: bool,
    /// Ask the API at this address
    #[arg(long, value_name = "URL", env = "TIDELINE_URL")]
    url: Option<String>,
    /// Ask the API with this entry of clouds.yaml [default: $OS_CLOUD, or the OS_* variables]
    #[arg(long, value_name = "NAME")]
    os_cloud: Option<String>,
}

pub(crate) enum Services {
    Store(OpenStore),
    Api(OwnApi),
}

impl ServicesArgs {
    pub(crate) async fn open(&self) -> Result<Services> {
        if self.api || self.url.is_some() || self.os_cloud.is_some() {
            return self.log_in().await;
        }
        match self.store.open().await {
            Err(no_store) if no_store.is::<BadInput>() && !self.store.is_given() => {
                self.log_in().await.map_err(|error| {
                    bad_input(format!("{no_store}. The API cannot be used either: {error}"))
                })
            }
            store => store.map(Services::Store),
        }
    }

    async fn log_in(&self) -> Result<Services> {
        let credentials = credentials(self.os_cloud.as_deref())?;
        Ok(Services::Api(OwnApi::log_in(&credentials, self.url.as_deref()).await?))
    }
}

impl Services {
    pub(crate) async fn overview(&self) -> Result<Overview> {
        match self {
            Self::Store(store) => Ok(store.operator().overview().await?),
            Self::Api(api) => {
                let all: ServicePage = api.get(&["services"], &[]).await.map_err(refused)?;
                Ok(Overview { services: all.services })
            }
        }
    }

    pub(crate) async fn summary(&self, service: &str) -> Result<Summary> {
        match self {
            Self::Store(store) => store.operator().summary(service).await.map_err(blame),
            Self::Api(api) => api.get(&["services", service], &[]).await.map_err(refused),
        }
    }

    pub(crate) async fn explain(
        &self,
        service: &str,
        at: Option<Timestamp>,
    ) -> Result<Explanation> {
        match self {
            Self::Store(store) => store.operator().explain(service, at).await.map_err(blame),
            Self::Api(api) => {
                let at = at.map(|at| ("at", at.to_string()));
                api.get(&["services", service, "explanation"], at.as_slice()).await.map_err(refused)
            }
        }
    }

    pub(crate) async fn pause(&self, service: &str, request: PauseRequest) -> Result<Summary> {
        match self {
            Self::Store(store) => store.operator().pause(service, request).await.map_err(blame),
            Self::Api(api) => {
                let body = serde_json::to_value(request)?;
                api.put(&["services", service, "pause"], &body).await.map_err(refused)
            }
        }
    }

    pub(crate) async fn resume(&self, service: &str) -> Result<Summary> {
        match self {
            Self::Store(store) => store.operator().set_pause(service, None).await.map_err(blame),
            Self::Api(api) => api.delete(&["services", service, "pause"]).await.map_err(refused),
        }
    }
}

/// A bad request or an unknown service is the user's to fix, as it is with a store.
fn refused(error: OwnApiError) -> anyhow::Error {
    match error {
        OwnApiError::Call(Cause::Status(400 | 404, message)) => bad_input(message),
        other => other.into(),
    }
}
