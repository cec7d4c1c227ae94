//! The flavors along which a tier is resized.

use serde::Deserialize;
use tideline_cloud::{Api, Project, Request};
use tokio::sync::OnceCell;

use super::server::{Server, Shape};
use crate::Error;

/// A list of flavors by name or id, looked up on first use.
pub struct Flavors {
    names: Vec<String>,
    found: OnceCell<Vec<Flavor>>,
}

#[derive(Clone, Deserialize)]
pub(crate) struct Flavor {
    pub(super) id: String,
    pub(crate) name: String,
    #[serde(flatten)]
    pub(super) shape: Shape,
}

impl Flavors {
    /// Flavors in any order. No two may have the same number of vCPUs.
    pub fn new(names: Vec<String>) -> Self {
        Self { names, found: OnceCell::new() }
    }

    /// The sizes that these servers can be given, as their vCPUs together.
    pub(crate) async fn ladder(
        &self,
        project: &Project,
        servers: &[Server],
    ) -> Result<Vec<u32>, Error> {
        Ok(self.rungs(project, servers).await?.into_iter().map(|(size, _)| size).collect())
    }

    /// The flavor that gives these servers the size `goal`, if there is one.
    pub(crate) async fn reaching(
        &self,
        project: &Project,
        servers: &[Server],
        goal: &[u32],
    ) -> Result<Option<&Flavor>, Error> {
        let rungs = self.rungs(project, servers).await?;
        Ok(rungs.into_iter().find(|(size, _)| [*size] == goal).map(|(_, flavor)| flavor))
    }

    async fn rungs(
        &self,
        project: &Project,
        servers: &[Server],
    ) -> Result<Vec<(u32, &Flavor)>, Error> {
        let flavors = self.found.get_or_try_init(|| self.look_up(project)).await?;
        let rungs: Vec<_> = flavors
            .iter()
            .filter(|flavor| servers.iter().all(|server| server.fits(flavor.shape)))
            .map(|flavor| (flavor.shape.vcpus.saturating_mul(servers.len() as u32), flavor))
            .collect();
        if rungs.is_empty() {
            let problem = "each of flavors has a smaller disk than a server has now";
            return Err(Error::Unsuitable(problem.to_owned()));
        }
        Ok(rungs)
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

/// The error for a goal that [`Flavors::reaching`] finds no flavor for.
pub(crate) fn out_of_reach(goal: &[u32]) -> Error {
    Error::Unsuitable(format!(
        "none of flavors gives {} vCPUs without a smaller disk",
        crate::Sizes(goal)
    ))
}
