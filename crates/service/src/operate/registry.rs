//! What tenants may ask for through the API. Carrying it out takes logins, so the daemon does that.

use async_trait::async_trait;
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tideline_lab::survey::Group;
use utoipa::{IntoParams, ToSchema};

use super::{Error, Summary};

/// A caller whose token has been checked.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Requester<'a> {
    /// The project that the token is scoped to.
    pub project: &'a str,
    /// The token.
    pub token: &'a SecretString,
}

impl<'a> Requester<'a> {
    /// The holder of `token`, which Keystone has said is scoped to `project`.
    pub fn new(project: &'a str, token: &'a SecretString) -> Self {
        Self { project, token }
    }
}

/// Declares, changes and removes the services of a caller's project, and surveys that project.
#[async_trait]
pub trait Registry: Send + Sync {
    /// Declares a service, with a trust of the caller's.
    async fn create(&self, by: Requester<'_>, new: NewService) -> Result<Summary, RegistryError>;

    /// Changes the service with this name or id.
    async fn update(
        &self,
        by: Requester<'_>,
        service: &str,
        change: ServiceChange,
    ) -> Result<Summary, RegistryError>;

    /// Removes a service and its trust. With a `resource_id`, only if it is still that resource's.
    async fn delete(
        &self,
        by: Requester<'_>,
        service: &str,
        resource_id: Option<&str>,
    ) -> Result<(), RegistryError>;

    /// Surveys as many stacks as one request has time for.
    async fn survey(
        &self,
        by: Requester<'_>,
        request: SurveyRequest,
    ) -> Result<SurveyPage, RegistryError>;
}

/// Why a tenant's request was not carried out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RegistryError {
    /// The service is unknown, the request is wrong, or the store failed.
    #[error(transparent)]
    Service(#[from] Error),
    /// The project has no stack of this name or id.
    #[error("the project has no stack {0:?}")]
    UnknownStack(String),
    /// None of the project's servers has this tag.
    #[error("no server of the project has the tag {0:?}")]
    UnknownPool(String),
    /// It does not agree with what is declared already.
    #[error("{0}")]
    Conflict(String),
    /// The caller may not do it.
    #[error("{0}")]
    Forbidden(String),
    /// It can be tried again later.
    #[error("{0}")]
    Busy(&'static str),
    /// A service of the cloud failed or refused.
    #[error(transparent)]
    Cloud(#[from] tideline_cloud::Error),
}

impl RegistryError {
    /// A request that is wrong in this way.
    pub fn invalid(problem: impl Into<String>) -> Self {
        Error::Invalid(problem.into()).into()
    }
}

impl From<tideline_store::Error> for RegistryError {
    fn from(error: tideline_store::Error) -> Self {
        Error::Store(error).into()
    }
}

impl From<tideline_actuator::Error> for RegistryError {
    fn from(error: tideline_actuator::Error) -> Self {
        match error {
            tideline_actuator::Error::Unsuitable(problem) => Self::invalid(problem),
            tideline_actuator::Error::Cloud(error) => error.into(),
        }
    }
}

/// A service to declare.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewService {
    /// What to call it. By default, the name of its stack, or the tag of its pool.
    pub name: Option<String>,
    /// The name or id of its stack.
    pub stack: Option<String>,
    /// In place of a stack, the tag of the Nova servers to start and stop.
    pub pool: Option<String>,
    /// The properties of `Tideline::Service`.
    #[serde(default)]
    #[schema(value_type = Object)]
    pub properties: Map<String, Value>,
    /// Only for Heat's plugin. It takes over the service that a resource of this name had.
    pub resource: Option<HeatResource>,
}

/// A resource of a stack's template.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct HeatResource {
    /// Its name in the template.
    pub name: String,
    /// Heat's id for it, which a replacement does not share.
    pub id: String,
}

/// What to change of a service. A trust that has stopped working is renewed by any change.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ServiceChange {
    /// A new name.
    pub name: Option<String>,
    /// The properties to set. A null removes one, and those that are left out stay.
    #[serde(default)]
    #[schema(value_type = Object)]
    pub properties: Map<String, Value>,
    /// Whether to replace its trust with one of the caller's.
    #[serde(default)]
    pub renew_trust: bool,
}

/// What to survey.
#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct SurveyRequest {
    /// How far back to read, from 2 to 56. By default, 30.
    pub days: Option<u64>,
    /// From ordering an instance until it serves. By default, 5m.
    pub boot_time: Option<String>,
    /// The step of time. By default, 5m.
    pub slot: Option<String>,
    /// The zone whose day the demand follows. By default, UTC.
    pub timezone: Option<String>,
    /// The `next` of the page before.
    pub marker: Option<String>,
}

/// What Tideline would have saved on some of a project's stacks.
#[derive(Default, Serialize, ToSchema)]
#[non_exhaustive]
pub struct SurveyPage {
    /// Their groups, as `tideline survey --json` gives them.
    #[schema(value_type = Vec<Object>)]
    pub groups: Vec<Group>,
    /// The stacks that could not be read, and why.
    pub problems: Vec<String>,
    /// The `marker` of the next page, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next: Option<String>,
}
