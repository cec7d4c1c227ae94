//! Finds the stacks that ask to be scaled, and what they ask for.

use serde::Deserialize;
use serde_json::Value;
use tideline_cloud::{Api, Project, Request};

use super::resources::Resources;
use super::{Listed, Stack};
use crate::Error;

const TAG: &str = "tideline";
pub(super) const TYPE: &str = "Tideline::Service";
const PAGE: usize = 500;

/// The project's own stacks that have the tag.
pub async fn tagged(project: &Project) -> Result<Vec<Listed>, Error> {
    list(project, Request::get(Api::Heat, &["stacks"]).query("tags", TAG)).await
}

/// The name of a stack of the project that has made one of these things.
pub(crate) async fn owner_of(project: &Project, ids: &[String]) -> Result<Option<String>, Error> {
    let stacks = match list(project, Request::get(Api::Heat, &["stacks"])).await {
        Err(error) if error.is_not_offered() => return Ok(None),
        stacks => stacks?,
    };
    for Listed { id, name, .. } in stacks {
        let stack = Stack { project: project.clone(), name, id };
        let resources = Resources::of(&stack).await?;
        if resources.all().filter_map(|one| one.id()).any(|made| ids.iter().any(|id| id == made)) {
            return Ok(Some(stack.name));
        }
    }
    Ok(None)
}

async fn list(project: &Project, request: Request) -> Result<Vec<Listed>, Error> {
    #[derive(Deserialize)]
    struct Page {
        stacks: Vec<Listed>,
    }
    let mut stacks: Vec<Listed> = Vec::new();
    loop {
        let request = request.clone().query("limit", PAGE).after(stacks.last().map(|s| &s.id));
        let page = project.json::<Page>(&request).await?.stacks;
        let last_page = page.len() < PAGE;
        stacks.extend(page);
        if last_page {
            stacks.retain(|stack| stack.project.as_ref().is_none_or(|id| id == project.id()));
            return Ok(stacks);
        }
    }
}

/// The properties of the stack's `Tideline::Service`, unchecked.
pub async fn properties(project: &Project, stack: &Listed) -> Result<Value, Error> {
    if stack.is_tackers() {
        let problem = "Tacker owns this stack: declare its VNF in Tideline's configuration instead";
        return Err(Error::Unsuitable(problem.to_owned()));
    }
    let request = Request::get(Api::Heat, &["stacks", &stack.name, &stack.id, "resources"]);
    let answer: Value =
        project.json(&request.query("type", TYPE).query("with_detail", true)).await?;
    let problem = match answer["resources"].as_array().map_or(&[][..], Vec::as_slice) {
        [one] if one["attributes"]["service"].is_object() => {
            return Ok(one["attributes"]["service"].clone());
        }
        [_] => format!(
            "its {TYPE} has no output \"service\": was it created, and from heat/environment.yaml?"
        ),
        [] => format!("it has the tag {TAG:?} but no resource of type {TYPE}"),
        _ => format!(
            "it has several resources of type {TYPE}: keep one, and list its groups under tiers"
        ),
    };
    Err(Error::Unsuitable(problem))
}
