//! A project whose stacks are one user's, and whose daemon is another's.

use std::collections::BTreeSet;

use super::{Cloud, Home, Project};

/// A project, and the home of a daemon that is logged in as its owner's colleague.
pub(crate) struct Site {
    pub(crate) project: Project,
    pub(crate) home: Home,
    pub(crate) colleague: Project,
    pub(crate) cloud: Cloud,
}

impl Site {
    pub(crate) fn new() -> Self {
        Self::in_cloud(Cloud::shared())
    }

    pub(crate) fn in_cloud(cloud: Cloud) -> Self {
        let (project, colleague) = (cloud.project(), cloud.project());
        cloud.assign("PUT", &colleague.user, &project.id, "member");
        let mut variables = project.variables();
        variables.push(("OS_USERNAME", colleague.name.clone()));
        Self { home: Home::new(variables), project, colleague, cloud }
    }

    /// The ids of the servers that Nova says are running.
    pub(crate) fn running(&self) -> BTreeSet<String> {
        let active = self.project.servers().into_iter().filter(|one| one["status"] == "ACTIVE");
        active.map(|one| one["id"].as_str().unwrap().to_owned()).collect()
    }
}
