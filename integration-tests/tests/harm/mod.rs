//! Rules 11 and 12 on real Heat. The daemon is a member of the project, and not the stack's owner.

mod beforehand;
mod flavors;
mod members;
mod others;

use serde_json::{Value, json};

use crate::support::{Site, Stack, until};

impl Site {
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
