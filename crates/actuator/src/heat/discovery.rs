//! Finds the stacks that ask to be scaled, and what they ask for.

use serde::Deserialize;
use serde_json::Value;
use tideline_cloud::{Api, Project, Request};

use crate::Error;

const TAG: &str = "tideline";
const TYPE: &str = "Tideline::Service";
const PAGE: usize = 500;

/// A stack with Tideline's tag.
#[derive(Clone, Debug, Deserialize)]
pub struct Listed {
    /// Its id.
    pub id: String,
    /// Its name.
    #[serde(rename = "stack_name")]
    pub name: String,
    stack_status: String,
    updated_time: Option<String>,
    /// Given to an administrator, whose list has every project's stacks.
    project: Option<String>,
}

impl Listed {
    /// Differs whenever its properties may.
    pub fn revision(&self) -> String {
        format!("{} {}", self.updated_time.as_deref().unwrap_or_default(), self.stack_status)
    }

    /// Whether Heat is still working on it, so that its properties may be half applied.
    pub fn is_changing(&self) -> bool {
        self.stack_status.ends_with("IN_PROGRESS")
    }

    /// Whether it has not yet been built.
    pub fn is_new(&self) -> bool {
        self.stack_status == "CREATE_IN_PROGRESS"
    }
}

/// The project's own stacks that have the tag.
pub async fn tagged(project: &Project) -> Result<Vec<Listed>, Error> {
    #[derive(Deserialize)]
    struct Page {
        stacks: Vec<Listed>,
    }
    let first = Request::get(Api::Heat, &["stacks"]).query("tags", TAG).query("limit", PAGE);
    let mut stacks: Vec<Listed> = Vec::new();
    loop {
        let request =
            stacks.last().into_iter().fold(first.clone(), |r, last| r.query("marker", &last.id));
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
