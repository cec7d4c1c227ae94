//! Where each service is, by the catalog that came with a token. The choice is the `openstack`
//! command's: the first endpoint that fits, of whichever service has the type.

use reqwest::Url;
use serde::Deserialize;

use crate::Api;
use crate::credentials::Route;

#[derive(Default, Deserialize)]
pub(crate) struct Catalog(Vec<Service>);

#[derive(Deserialize)]
struct Service {
    #[serde(rename = "type")]
    kind: Option<String>,
    name: Option<String>,
    #[serde(default)]
    endpoints: Vec<Endpoint>,
}

#[derive(Deserialize)]
struct Endpoint {
    interface: Option<String>,
    region_id: Option<String>,
    region: Option<String>,
    url: Option<String>,
}

impl Catalog {
    /// What the paths of `api` are relative to.
    pub(crate) fn root(&self, api: Api, route: &Route, project: &str) -> Option<Url> {
        let fixed = route.fixed.as_ref().map(|url| url.replace("%(project_id)s", project));
        let mut url = Url::parse(fixed.as_deref().or_else(|| self.listed(route))?).ok()?;
        let path = url.path().trim_end_matches('/');
        let has = |version: &str| path.split('/').any(|part| part.starts_with(version));
        // Gnocchi is listed with or without its version, and the paths of Tacker hold their own.
        // People leave the version out of an address that they write themselves.
        url.set_path(&match api {
            Api::Gnocchi => format!("{}/v1", path.trim_end_matches("/v1")),
            Api::Aetos => format!("{}/api/v1", path.trim_end_matches("/api/v1")),
            Api::Octavia => {
                format!("{}/v2/lbaas", path.trim_end_matches("/v2.0").trim_end_matches("/v2"))
            }
            Api::Tacker => path.trim_end_matches("/v1.0").to_owned(),
            Api::Nova if fixed.is_some() && !has("v2") => format!("{path}/v2.1"),
            Api::Heat if fixed.is_some() && !has(project) => {
                format!("{}/v1/{project}", path.trim_end_matches("/v1"))
            }
            _ => path.to_owned(),
        });
        Some(url)
    }

    pub(crate) fn listed(&self, route: &Route) -> Option<&str> {
        let fits = |service: &&Service| {
            let names =
                route.name.as_ref().zip(service.name.as_ref().filter(|name| !name.is_empty()));
            service.kind.as_ref() == Some(&route.kind)
                && names.is_none_or(|(ours, its)| ours == its)
        };
        let is_here = |endpoint: &&Endpoint| {
            let region = endpoint.region_id.as_ref().or(endpoint.region.as_ref());
            route.region.is_none() || route.region.as_ref() == region
        };
        route.interfaces.iter().find_map(|interface| {
            let all = self.0.iter().filter(fits).flat_map(|service| &service.endpoints);
            let mut all =
                all.filter(is_here).filter(|one| one.interface == Some(interface.to_string()));
            all.find_map(|endpoint| endpoint.url.as_deref().filter(|url| !url.is_empty()))
        })
    }
}
