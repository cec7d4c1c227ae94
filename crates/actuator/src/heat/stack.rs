//! The calls about one stack.

use serde::Deserialize;
use serde_json::{Value, json};
use tideline_cloud::{Api, Project, Request, Time};

use super::Listed;
use super::template::{Parameters, Template, text};
use crate::Error;

/// How often a preview is asked for, at most.
const PREVIEWS: usize = 3;

/// In place of Tideline's tag, this one says that it was taken off on purpose.
const FAREWELL: &str = "no-tideline";
const EVENTS_READ: usize = 20;

/// One stack.
#[derive(Clone)]
pub struct Stack {
    /// The stack's own project: with another's token, Heat puts new servers in that one.
    pub project: Project,
    /// Its name.
    pub name: String,
    /// Its id.
    pub id: String,
}

/// A stack's name and id.
pub(super) type Address<'a> = (&'a str, &'a str);

#[derive(Deserialize)]
struct Answer<T> {
    stack: T,
}

#[derive(Deserialize)]
pub(super) struct Shown {
    #[serde(rename = "stack_status")]
    pub(super) status: String,
    stack_status_reason: Option<String>,
    pub(super) stack_owner: Option<String>,
    pub(super) updated_time: Option<Time>,
    pub(super) timeout_mins: Option<i64>,
    disable_rollback: Option<bool>,
    pub(super) tags: Option<Vec<String>>,
    #[serde(skip)]
    pub(super) listed_as: String,
    #[serde(default)]
    pub(super) parameters: Parameters,
}

/// A status that the stack itself took.
#[derive(Deserialize)]
pub(super) struct Event {
    #[serde(rename = "resource_status")]
    pub(super) status: String,
    #[serde(rename = "event_time")]
    pub(super) time: Time,
}

impl Stack {
    /// Whether it is still there, and its owner has not said that Tideline is to forget it.
    pub async fn is_missed(&self) -> Result<bool, Error> {
        match self.show().await {
            Err(Error::Cloud(error)) if error.status() == Some(404) => Ok(false),
            shown => shown.map(|shown| {
                !shown.status.starts_with("DELETE")
                    && !shown.tags.iter().flatten().any(|tag| tag == FAREWELL)
            }),
        }
    }

    /// How it stands, or `None` if the answer is 404. Heat still shows a stack that was deleted.
    pub async fn listed(&self) -> Result<Option<Listed>, Error> {
        match self.project.json::<Answer<Listed>>(&self.show_request()).await {
            Err(error) if error.status() == Some(404) => Ok(None),
            answer => Ok(Some(answer?.stack)),
        }
    }

    /// Whether its template has this parameter.
    pub async fn has_parameter(&self, name: &str) -> Result<bool, Error> {
        Ok(self.show().await?.parameters.contains_key(name))
    }

    /// Another stack of the same project.
    pub(super) fn at(&self, (name, id): Address<'_>) -> Self {
        Self { project: self.project.clone(), name: name.to_owned(), id: id.to_owned() }
    }

    pub(super) fn get(&self, path: &[&str]) -> Request {
        Request::get(Api::Heat, &[&["stacks", &self.name, &self.id], path].concat())
    }

    fn show_request(&self) -> Request {
        self.get(&[]).query("resolve_outputs", false)
    }

    pub(super) async fn show(&self) -> Result<Shown, Error> {
        let reply = self.project.call(&self.show_request()).await?;
        let listed_as = reply.json::<Answer<Listed>>(Api::Heat)?.stack.revision();
        Ok(Shown { listed_as, ..reply.json::<Answer<Shown>>(Api::Heat)?.stack })
    }

    pub(super) async fn template(&self) -> Result<Template, Error> {
        Ok(self.project.json(&self.get(&["template"])).await?)
    }

    /// The latest first.
    pub(super) async fn events(&self) -> Result<Vec<Event>, Error> {
        #[derive(Deserialize)]
        struct Listing {
            events: Vec<Event>,
        }
        let own = self.get(&["events"]).query("resource_type", "OS::Heat::Stack");
        let request = own.query("resource_name", &self.name).query("sort_dir", "desc");
        Ok(self.project.json::<Listing>(&request.query("limit", EVENTS_READ)).await?.events)
    }

    /// Asks for an update that changes nothing to be validated, and not carried out. An internal
    /// error is the answer only if it repeats.
    pub(super) async fn preview(&self) -> Result<(), tideline_cloud::Error> {
        let path = ["stacks", &self.name, &self.id, "preview"];
        let request = Request::patch(Api::Heat, &path, json!({"parameters": {}}));
        for _ in 1..PREVIEWS {
            match self.project.call(&request).await {
                Err(error) if error.status() == Some(500) => {}
                answer => return answer.map(drop),
            }
        }
        self.project.call(&request).await.map(drop)
    }

    /// The request that sets these parameters, and keeps the stack's template and the others.
    pub(super) fn update(&self, parameters: Value) -> crate::Request {
        crate::Request::new(&["stacks", &self.name, &self.id], json!({"parameters": parameters}))
    }
}

impl Shown {
    pub(super) fn reason(&self) -> &str {
        self.stack_status_reason.as_deref().unwrap_or_default().trim_end_matches('.')
    }

    /// The second at which its last update began, or 0.
    pub(super) fn changed(&self) -> i64 {
        self.updated_time.map_or(0, |time| time.0.as_second())
    }

    /// Whether Heat follows a failed update with one back to the old parameters.
    pub(super) fn rolls_back(&self) -> bool {
        self.disable_rollback == Some(false)
    }

    /// Heat accepts a parameter that the stack does not have, and then changes nothing.
    pub(super) fn parameter(&self, name: &str) -> Result<String, Error> {
        let value = self.parameters.get(name).filter(|_| !name.starts_with("OS::"));
        let value = value.ok_or_else(|| {
            Error::Unsuitable(format!(
                "the stack has no parameter {name:?}: set size_parameter to the one that sizes it"
            ))
        })?;
        Ok(text(value))
    }
}

impl Event {
    pub(super) fn is_of_update(&self) -> bool {
        self.status.starts_with("UPDATE") || self.status.starts_with("ROLLBACK")
    }
}
