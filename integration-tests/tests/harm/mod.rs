//! Rules 11 and 12 on real Heat. The daemon is a member of the project, and not the stack's owner.

mod beforehand;
mod flavors;
mod members;
mod others;

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{Cloud, Home, Project, Stack, until};

/// A project, and the home of a daemon that is logged in as its owner's colleague.
struct Site {
    project: Project,
    home: Home,
    colleague: Project,
    cloud: Cloud,
}

impl Site {
    fn new() -> Self {
        Self::in_cloud(Cloud::shared())
    }

    fn in_cloud(cloud: Cloud) -> Self {
        let (project, colleague) = (cloud.project(), cloud.project());
        cloud.assign("PUT", &colleague.user, &project.id, "member");
        let mut variables = project.variables();
        variables.push(("OS_USERNAME", colleague.name.clone()));
        Self { home: Home::new(variables), project, colleague, cloud }
    }

    /// The ids of the servers that Nova says are running.
    fn running(&self) -> BTreeSet<String> {
        let active = self.project.servers().into_iter().filter(|one| one["status"] == "ACTIVE");
        active.map(|one| one["id"].as_str().unwrap().to_owned()).collect()
    }

    fn stop(&self, server: &str) {
        self.project
            .nova()
            .call(&format!("POST /servers/{server}/action"), &json!({"os-stop": null}));
        until("the server is off", || !self.running().contains(server));
    }

    /// Both `check` and `status` give the reason, and a size that is asked for is not sent.
    #[track_caller]
    fn refuses(&self, stack: &Stack, name: &str, size: u32, reason: &str) {
        let updates = stack.updates();
        self.home.hold(name, size);
        self.home.shows(name, reason);
        self.home.decisions(name, 2);
        assert_eq!(stack.updates(), updates);
        let report = self.home.fails("check", 1);
        let names_it =
            |line: &str| line.starts_with(&format!("FAILED {name}")) && line.contains(reason);
        assert!(report.lines().any(names_it), "{report}");
    }
}

/// The id of what a resource made, at any depth.
fn made_by(stack: &Stack, name: &str) -> String {
    let listed = stack.heat.get("/resources?nested_depth=2");
    let is_it = |one: &&Value| one["resource_name"] == name;
    let found = listed["resources"].as_array().unwrap().iter().find(is_it).unwrap();
    found["physical_resource_id"].as_str().unwrap().to_owned()
}
