//! The flavors along which a tier is resized.

use serde::Deserialize;
use tideline_cloud::{Api, Project, Request};
use tokio::sync::OnceCell;

use super::Ladder;
use super::server::{Server, Shape};
use crate::Error;

/// A list of flavors by name or id, looked up on first use.
pub struct Flavors {
    names: Vec<String>,
    found: OnceCell<Vec<Flavor>>,
}

#[derive(Clone, Deserialize)]
pub(super) struct Flavor {
    pub(super) id: String,
    pub(super) name: String,
    #[serde(flatten)]
    pub(super) shape: Shape,
}

impl Flavors {
    /// Flavors in any order. No two may have the same number of vCPUs.
    pub fn new(names: Vec<String>) -> Self {
        Self { names, found: OnceCell::new() }
    }

    /// The sizes that these servers can be given.
    pub(crate) async fn ladder(
        &self,
        project: &Project,
        servers: Vec<Server>,
    ) -> Result<Ladder, Error> {
        Ladder::new(servers, self.found.get_or_try_init(|| self.look_up(project)).await?)
    }

    async fn look_up(&self, project: &Project) -> Result<Vec<Flavor>, Error> {
        #[derive(Deserialize)]
        struct Page {
            flavors: Vec<Flavor>,
            #[serde(default)]
            flavors_links: Vec<serde::de::IgnoredAny>,
        }
        let mut offered: Vec<Flavor> = Vec::new();
        loop {
            let request = Request::get(Api::Nova, &["flavors", "detail"]);
            let page: Page = project.json(&request.after(offered.last().map(|f| &f.id))).await?;
            let is_last = page.flavors.is_empty() || page.flavors_links.is_empty();
            offered.extend(page.flavors);
            if is_last {
                break;
            }
        }
        let find = |name: &String| {
            let found = offered.iter().find(|flavor| [&flavor.name, &flavor.id].contains(&name));
            found.cloned().ok_or_else(|| {
                Error::Unsuitable(format!("Nova offers this project no flavor {name:?}"))
            })
        };
        let mut flavors = self.names.iter().map(find).collect::<Result<Vec<_>, _>>()?;
        flavors.sort_by_key(|flavor| flavor.shape.vcpus);
        match flavors.windows(2).find(|pair| pair[0].shape.vcpus == pair[1].shape.vcpus) {
            Some([a, b]) => Err(Error::Unsuitable(format!(
                "the flavors {:?} and {:?} have the same vCPUs: keep one",
                a.name, b.name
            ))),
            _ => Ok(flavors),
        }
    }
}
