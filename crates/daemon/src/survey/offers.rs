//! Finds the servers that could be pools: those that share a tag or a server group, and that no
//! stack owns.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use tideline_actuator::{Error, heat};
use tideline_cloud::{Api, Project, Request, ServerRecord};
use tideline_service::declaration::{Place, is_plain};

/// Servers that could be one pool.
pub(super) struct Offer {
    /// Two or more, in the order of their ids.
    pub(super) servers: Vec<ServerRecord>,
    pub(super) shared: Shared,
    /// The tag that just these servers have, or else one that no server has.
    pub(super) tag: String,
    /// What some of them share with other servers, which are not offered for that reason.
    pub(super) overlaps: Vec<Shared>,
}

/// What servers have in common. Where the same servers have several, the first kind is named.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shared {
    Tag(String),
    Metadata(String),
    /// Its name, and its id, since names need not differ.
    ServerGroup(String, String),
}

#[derive(Deserialize)]
struct ServerGroup {
    id: String,
    name: String,
    #[serde(default)]
    members: Vec<String>,
}

type Sets<'a> = Vec<(Shared, BTreeSet<&'a str>)>;

impl Offer {
    /// Whether its servers have its tag already.
    pub(super) fn is_tagged(&self) -> bool {
        self.servers.iter().all(|server| server.has_tag(&self.tag))
    }

    /// No other offer has it, and it comes after every stack's id.
    pub(super) fn marker(&self) -> String {
        format!("~{}", self.servers.first().map_or("", ServerRecord::id))
    }
}

impl Shared {
    fn name(&self) -> &str {
        let (Self::Tag(name) | Self::Metadata(name) | Self::ServerGroup(name, _)) = self;
        name
    }
}

impl std::fmt::Display for Shared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = match self {
            Self::Tag(_) => "tag",
            Self::Metadata(_) => "metering.server_group",
            Self::ServerGroup(..) => "server group",
        };
        write!(f, "the {kind} {:?}", self.name())
    }
}

/// `stacks` are the project's.
pub(super) async fn find(project: &Project, stacks: &[heat::Listed]) -> Result<Vec<Offer>, Error> {
    let all = match project.all_servers().await {
        Err(error) if error.is_not_offered() => return Ok(Vec::new()),
        all => all?,
    };
    // Asking Heat takes a request for each stack, and most of a stack's servers name it themselves.
    let names_stack = |server: &&ServerRecord| {
        stacks.iter().any(|stack| server.server_group() == Some(&stack.id))
    };
    let servers: Vec<_> = all.iter().filter(|server| !names_stack(server)).collect();
    if servers.len() < 2 {
        return Ok(Vec::new());
    }
    let mut sets = sets(&servers, &server_groups(project).await?);
    let ids: BTreeSet<_> = sets.iter().flat_map(|(_, ids)| ids).map(|&id| id.to_owned()).collect();
    if !ids.is_empty() && !stacks.is_empty() {
        let owners = heat::owners_of(project, &Vec::from_iter(ids)).await?;
        sets.iter_mut().for_each(|(_, ids)| ids.retain(|&id| !owners.contains_key(id)));
    }
    Ok(offers(sets, &all))
}

async fn server_groups(project: &Project) -> Result<Vec<ServerGroup>, Error> {
    #[derive(Deserialize)]
    struct Listing {
        server_groups: Vec<ServerGroup>,
    }
    match project.json::<Listing>(&Request::get(Api::Nova, &["os-server-groups"])).await {
        Err(error) if matches!(error.status(), Some(403 | 404)) => Ok(Vec::new()),
        listing => Ok(listing?.server_groups),
    }
}

fn sets<'a>(servers: &[&'a ServerRecord], groups: &[ServerGroup]) -> Sets<'a> {
    let mut sets = BTreeMap::<_, BTreeSet<_>>::new();
    for server in servers {
        let tags = server.tags().iter().cloned().map(Shared::Tag);
        let metadata = server.server_group().map(|name| Shared::Metadata(name.to_owned()));
        let groups = groups.iter().filter(|group| group.members.iter().any(|id| id == server.id()));
        let groups = groups.map(|group| Shared::ServerGroup(group.name.clone(), group.id.clone()));
        for shared in tags.chain(metadata).chain(groups) {
            sets.entry(shared).or_default().insert(server.id());
        }
    }
    sets.into_iter().filter(|(_, ids)| ids.len() >= 2).collect()
}

/// A server can be in one pool only. Of sets that overlap the larger is offered, unless it spans
/// two separate ones, as a tag like `production` does.
fn offers(mut sets: Sets<'_>, all: &[ServerRecord]) -> Vec<Offer> {
    sets.retain(|(_, ids)| ids.len() >= 2);
    let every: Vec<_> = sets.iter().map(|(_, ids)| ids.clone()).collect();
    sets.sort_by_cached_key(|(_, ids)| {
        let parts: Vec<_> = every.iter().filter(|part| part.is_subset(ids)).collect();
        (parts.iter().any(|a| parts.iter().any(|b| a.is_disjoint(b))), Reverse(ids.len()))
    });
    let mut offers: Vec<(BTreeSet<_>, Offer)> = Vec::new();
    for (shared, ids) in sets {
        if offers.iter().any(|(taken, _)| !taken.is_disjoint(&ids)) {
            let others =
                offers.iter_mut().filter(|(taken, _)| !taken.is_disjoint(&ids) && *taken != ids);
            others.for_each(|(_, offer)| offer.overlaps.push(shared.clone()));
            continue;
        }
        let mut servers: Vec<_> =
            all.iter().filter(|one| ids.contains(one.id())).cloned().collect();
        servers.sort_by(|a, b| a.id().cmp(b.id()));
        let name = shared.name();
        let is_theirs = all.iter().all(|one| one.has_tag(name) == ids.contains(one.id()));
        // A new tag goes into a command, so a shell must take it as one word.
        let is_free = is_plain(name)
            && !name.starts_with('-')
            && !all.iter().any(|one| one.has_tag(name))
            && !offers.iter().any(|(_, offer)| offer.tag == name);
        let tag = if (is_theirs || is_free) && Place::pool("", name).is_ok() {
            name.to_owned()
        } else {
            format!("pool-{}", ids.first().unwrap_or(&""))
        };
        offers.push((ids, Offer { servers, shared, tag, overlaps: Vec::new() }));
    }
    offers.into_iter().map(|(_, offer)| offer).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    /// Each offer's tag, servers, whether they have the tag, and what overlaps it. The servers are
    /// numbered from 0, and the group is one of Nova's.
    fn offered(tags: &[&[&str]], (name, members): (&str, &[&str])) -> Vec<String> {
        let server = |(id, tags): (usize, _)| json!({"id": id.to_string(), "status": "ACTIVE", "tags": tags});
        let all: Vec<ServerRecord> =
            serde_json::from_value(tags.iter().enumerate().map(server).collect()).unwrap();
        let group =
            serde_json::from_value(json!({"id": "g", "name": name, "members": members})).unwrap();
        let describe = |offer: Offer| {
            let ids: String = offer.servers.iter().map(ServerRecord::id).collect();
            let overlaps: Vec<_> = offer.overlaps.iter().map(Shared::name).collect();
            format!("{} {ids} {} {}", offer.tag, offer.is_tagged(), overlaps.join(","))
        };
        offers(sets(&Vec::from_iter(&all), &[group]), &all).into_iter().map(describe).collect()
    }

    #[test]
    fn a_server_is_offered_once_and_not_under_a_tag_that_spans_services() {
        let (canary, web, db) =
            (&["prod", "web", "canary"][..], &["prod", "web"][..], &["prod", "db"][..]);
        assert_eq!(
            offered(&[canary, canary, web, db, db, &["alone"]], ("spread", &["3", "4"])),
            ["web 012 true canary,prod", "db 34 true prod"]
        );
    }

    #[test]
    fn a_server_group_gets_a_tag_that_is_free_and_safe_in_a_shell() {
        let tag = |name| offered(&[&[], &[], &["taken"]], (name, &["0", "1", "gone"])).concat();
        assert_eq!(tag("api"), "api 01 false ");
        assert_eq!(["taken", "a; rm", "a/b", "--x"].map(tag), ["pool-0 01 false "; 4]);
    }
}
