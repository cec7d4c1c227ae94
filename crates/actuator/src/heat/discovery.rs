//! Finds the stacks that ask to be scaled, and what they ask for.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;
use tideline_cloud::{Api, Project, Request, Time};

use super::Listed;
use super::resources::Resources;
use crate::Error;

pub(super) const TAG: &str = "tideline";
pub(super) const TYPE: &str = "Tideline::Service";
const PAGE: usize = 500;
const LATEST: usize = 10;

/// One `Tideline::Service` of a stack.
pub struct ServiceResource {
    /// The resource's name.
    pub resource: String,
    /// Its properties, unchecked, or why it gives none.
    pub properties: Result<Value, String>,
}

#[derive(Deserialize)]
struct Page {
    stacks: Vec<Listed>,
}

/// All the project's own stacks, but for those nested in others.
pub async fn all(project: &Project) -> Result<Vec<Listed>, Error> {
    list(project, Request::get(Api::Heat, &["stacks"])).await
}

/// The project's own stacks that have the tag.
pub async fn tagged(project: &Project) -> Result<Vec<Listed>, Error> {
    list(project, Request::get(Api::Heat, &["stacks"]).query("tags", TAG)).await
}

/// Of the few stacks that were updated last, those that are [`tagged`].
pub async fn lately_updated(project: &Project) -> Result<Vec<Listed>, Error> {
    // Without the action, PostgreSQL would put the stacks that were never updated first. Heat
    // answers 500 if it is asked for both an action and a tag.
    let request = Request::get(Api::Heat, &["stacks"]).query("action", "UPDATE");
    let request = request.query("sort_keys", "updated_time").query("sort_dir", "desc");
    let mut stacks =
        own(project, project.json::<Page>(&request.query("limit", LATEST)).await?.stacks);
    stacks.retain(Listed::is_tagged);
    Ok(stacks)
}

/// For each of these things that a stack of the project has made, the name of that stack.
pub async fn owners_of(
    project: &Project,
    ids: &[String],
) -> Result<BTreeMap<String, String>, Error> {
    let stacks = match all(project).await {
        Err(error) if error.is_not_offered() => Vec::new(),
        stacks => stacks?,
    };
    let mut owners = BTreeMap::new();
    for listed in stacks {
        let resources = match Resources::of(&listed.within(project)).await {
            // It has been deleted since it was listed.
            Err(Error::Cloud(error)) if error.status() == Some(404) => continue,
            resources => resources?,
        };
        let made = resources.all().filter_map(|one| one.id());
        let owned = made.filter(|made| ids.iter().any(|id| id == made));
        owners.extend(owned.map(|id| (id.to_owned(), listed.name.clone())));
    }
    Ok(owners)
}

pub(super) async fn list(project: &Project, request: Request) -> Result<Vec<Listed>, Error> {
    let mut stacks: Vec<Listed> = Vec::new();
    loop {
        let request = request.clone().query("limit", PAGE).after(stacks.last().map(|s| &s.id));
        let page = project.json::<Page>(&request).await?.stacks;
        let last_page = page.len() < PAGE;
        stacks.extend(page);
        if last_page {
            return Ok(own(project, stacks));
        }
    }
}

/// An administrator is also shown the stacks of other projects.
fn own(project: &Project, mut stacks: Vec<Listed>) -> Vec<Listed> {
    stacks.retain(|stack| stack.project.as_ref().is_none_or(|id| id == project.id()));
    stacks
}

/// The properties of the stack's oldest `Tideline::Service`, unchecked.
pub async fn properties(project: &Project, stack: &Listed) -> Result<Value, Error> {
    service_resources(project, stack).await?.swap_remove(0).properties.map_err(Error::Unsuitable)
}

/// Each `Tideline::Service` of the stack, the oldest first. It is an error if there is none.
pub async fn service_resources(
    project: &Project,
    stack: &Listed,
) -> Result<Vec<ServiceResource>, Error> {
    #[derive(Deserialize)]
    struct Answer {
        resources: Vec<Detailed>,
    }
    #[derive(Default, Deserialize)]
    #[serde(default)]
    struct Detailed {
        resource_name: String,
        creation_time: Option<Time>,
        attributes: Value,
    }
    stack.refuse_if_tackers()?;
    let request = Request::get(Api::Heat, &["stacks", &stack.name, &stack.id, "resources"]);
    let request = request.query("type", TYPE).query("with_detail", true);
    let mut found = project.json::<Answer>(&request).await?.resources;
    if found.is_empty() {
        let problem = format!("it has the tag {TAG:?} but no resource of type {TYPE}");
        return Err(Error::Unsuitable(problem));
    }
    found.sort_by_key(|one| (one.creation_time, one.resource_name.clone()));
    let service = |one: Detailed| {
        ServiceResource {
        resource: one.resource_name,
        properties: Some(one.attributes["service"].clone()).filter(Value::is_object).ok_or_else(|| {
            format!("its {TYPE} has no output \"service\": was it created, and from heat/environment.yaml?")
        }),
    }
    };
    Ok(found.into_iter().map(service).collect())
}
