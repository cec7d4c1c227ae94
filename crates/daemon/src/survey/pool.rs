//! Servers that no stack owns, tried as the pool that a configuration would make of them.

use serde_json::{Value, json};
use tideline_cloud::ServerRecord;
use tideline_lab::survey::{Group, Hindsight};
use tideline_service::declaration::{Assumed, Catalog, Declaration, Place, Spec};

use super::offers::Offer;
use super::{Site, Terms, history};
use crate::Sources;
use crate::sources::ListedServers;

const STILL_BILLED: &str = "a stopped server may still be billed, and counts against the quota: ask your provider whether `shelve: true` costs less";

impl Offer {
    /// Its row, and its entry for the configuration.
    pub(super) async fn survey(
        &self,
        site: &Site,
        terms: &Terms,
        sources: &Sources,
    ) -> (Group, Option<Value>) {
        let (project, mut vcpus) = (&site.tenant.project, Vec::new());
        for server in &self.servers {
            vcpus.extend(project.flavor_of(server).await.ok().flatten().map(|flavor| flavor.vcpus));
        }
        let fewest = vcpus.iter().copied().min();
        let replay = match fewest {
            Some(vcpus) => self.replay(vcpus, site, terms, sources).await,
            None => {
                Err("its servers' flavors cannot be read: declare it with a capacity_per_instance"
                    .to_owned())
            }
        };
        let mut notes = vec![STILL_BILLED.to_owned()];
        if vcpus.iter().any(|&own| Some(own) != fewest) {
            notes.push(
                "its servers have different flavors, and each is counted as the smallest"
                    .to_owned(),
            );
        }
        notes.extend(self.overlaps.iter().map(|other| {
            format!("{other} is not offered, since it has servers of this pool, and a server can be in one pool only")
        }));
        let group = Group {
            project: project.id().to_owned(),
            project_name: project.name().to_owned(),
            stack: String::new(),
            group: self.tag.clone(),
            size: self.servers.iter().filter(|server| server.is_running()).count() as u32,
            problem: replay.as_ref().err().cloned(),
            replay: replay.ok(),
            scalable: self.is_tagged(),
            scaling: self.scaling(),
            notes,
        };
        (group, fewest.map(|_| site.entry(("pool", &self.tag), terms.properties.clone())))
    }

    fn ids(&self) -> Vec<String> {
        self.servers.iter().map(ServerRecord::id).map(str::to_owned).collect()
    }

    fn scaling(&self) -> String {
        let Self { servers, shared, tag, .. } = self;
        let how =
            format!("by stopping and starting the {} servers that share {shared}", servers.len());
        if self.is_tagged() {
            return format!("Tideline can scale it {how}");
        }
        format!(
            "Tideline cannot scale it yet. It would do so {how}, but they need a tag of their own: run `for id in {}; do openstack --os-compute-api-version 2.26 server set --tag {tag} $id; done`",
            self.ids().join(" ")
        )
    }

    /// A pool cannot grow beyond the servers that it has.
    async fn replay(
        &self,
        vcpus: u32,
        site: &Site,
        terms: &Terms,
        sources: &Sources,
    ) -> Result<Hindsight, String> {
        let (project, count) = (site.tenant.project.id(), self.servers.len() as u32);
        let mut properties = terms.properties.clone();
        properties["max_size"] = json!(count);
        let declaration = Declaration {
            is_configured: true,
            assumed: vec![Assumed::of_pool(&self.tag, count, Some(vcpus))],
            ..Declaration::new(Place::pool(project, &self.tag)?, Ok(properties))
        };
        let spec = Spec::new(&declaration, project, &Catalog::new())?;
        let source = sources.open_for(
            &spec.demand,
            &site.tenant,
            Some(Box::new(ListedServers(self.ids()))),
        )?;
        let history = history::read(&*source, &spec, terms.reach).await?;
        history.replay(spec.settings, vcpus, 1).await
    }
}
