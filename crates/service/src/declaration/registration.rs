//! Where a declaration comes from, and what a service of the API has beyond the others.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use tideline_actuator::heat::Listed;
use tideline_cloud::Project;
use tideline_core::{Code, Condition};
use tideline_store::Declared;
use utoipa::ToSchema;

use super::assumed::Conventions;
use super::{Declaration, Place};

/// What declares a service.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Origin {
    /// The operator's configuration. It acts as the daemon's user.
    Configuration,
    /// The template of a tagged stack. It acts as the daemon's user.
    #[default]
    Template,
    /// A tenant or Heat's plugin, through the API. It acts through a trust.
    Api,
}

/// A Keystone trust, through which Tideline acts as a tenant's user.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Trust {
    /// Keystone's id for it. It is no secret, since only Tideline's user can log in with it.
    pub id: String,
    /// The id of the user who made it.
    pub user_id: String,
    /// That user's name.
    pub user_name: String,
}

/// Why Keystone refuses a trust.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Refusal {
    /// Its user is disabled, or has lost the role. It works again once that is undone.
    Suspended,
    /// It no longer exists, or its project is disabled.
    NotFound,
}

/// A service that was declared through the API. This is stored in place of its declaration, and
/// reads as that too.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Registration {
    /// What it is run by.
    #[serde(flatten)]
    pub declaration: Declaration,
    /// The properties as they were sent. The declaration may have a problem in their place.
    pub requested: Map<String, Value>,
    /// The id of the Heat resource that stands for it. The declaration has that resource's name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resource_id: Option<String>,
    /// How often a tenant has changed it. So even a new name makes the stored text differ.
    #[serde(default)]
    pub changes: u64,
    /// Whether its stack was read in the middle of a change, and may not have had its group yet.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_provisional: bool,
    /// What it acts through.
    pub trust: Trust,
    /// Why Keystone refuses that trust, while it does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refusal: Option<Refusal>,
}

impl Origin {
    /// The origin of a stored service.
    pub fn of(declared: &Declared) -> Self {
        Self::of_parsed(
            Registration::of(declared).as_ref(),
            Declaration::of(declared).ok().as_ref(),
        )
    }

    /// The same, for a caller that has read the stored text as both.
    pub(crate) fn of_parsed(
        registration: Option<&Registration>,
        declaration: Option<&Declaration>,
    ) -> Self {
        match (registration, declaration) {
            (Some(_), _) => Self::Api,
            (None, Some(found)) if found.is_configured || !found.place.is_stack() => {
                Self::Configuration
            }
            (None, _) => Self::Template,
        }
    }
}

impl Trust {
    /// The trust with this id, which the user of `project` has just made.
    pub fn made_in(project: &Project, id: String) -> Self {
        let user = project.user().map(|user| (user.id.clone(), user.name.clone()));
        let (user_id, user_name) = user.unwrap_or_default();
        Self { id, user_id, user_name }
    }
}

impl Registration {
    /// A service of a stack or a pool that has not been read yet.
    pub fn new(place: Place, requested: Map<String, Value>, trust: Trust) -> Self {
        let declaration = Declaration::new(place, Ok(requested.clone().into()));
        Self {
            declaration,
            requested,
            resource_id: None,
            changes: 0,
            is_provisional: false,
            trust,
            refusal: None,
        }
    }

    /// `None` for a service of another origin.
    pub fn of(declared: &Declared) -> Option<Self> {
        serde_json::from_str(&declared.declaration).ok()
    }

    /// Whether these properties name a load balancer's pool or listener.
    pub fn names_octavia(properties: &Map<String, Value>) -> bool {
        let is_set = |value: &Value| !value.is_null() && value != "" && *value != json!([]);
        ["load_balancer_pools", "listener"]
            .iter()
            .filter_map(|&key| properties.get(key))
            .any(is_set)
    }

    /// The condition of this service while its declaration has this problem.
    pub fn condition(&self, problem: String) -> Condition {
        if self.is_provisional {
            Condition::new(Code::TargetBusy, "it starts when Heat has finished with its stack")
        } else {
            Condition::new(Code::CannotRun, problem)
        }
    }

    /// Makes the declaration anew, from the requested properties and the pool.
    pub async fn complete_pool(&mut self, project: &Project) -> Result<(), tideline_cloud::Error> {
        let before = self.declaration.assumed.clone();
        self.declaration.properties = Ok(self.requested.clone().into());
        self.declaration.complete_pool(project, &before).await
    }

    /// Makes the declaration anew, from the requested properties and the stack.
    pub async fn complete(
        &mut self,
        stack: &Listed,
        project: &Project,
        now: Timestamp,
    ) -> Result<(), tideline_cloud::Error> {
        self.is_provisional = stack.is_changing();
        let declaration = &mut self.declaration;
        declaration.assumed.clear();
        if stack.is_new() {
            declaration.properties =
                Err(format!("the stack {:?} is still being built", stack.name));
            return Ok(());
        }
        declaration.properties = Ok(self.requested.clone().into());
        let conventions =
            Conventions { is_in_template: self.resource_id.is_some(), is_alone: false };
        declaration.complete_by(conventions, &stack.within(project), now).await
    }
}
