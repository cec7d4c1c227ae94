//! Rules 11 to 15 on real Heat. The daemon is a member of the project, and not the stack's owner.

mod advice;
mod beforehand;
mod flavors;
mod limits;
mod locks;
mod members;
mod others;
mod repair;

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Home, Site, Stack, succeed, until};

impl Site {
    pub(crate) fn stop(&self, server: &str) {
        self.project
            .nova()
            .call(&format!("POST /servers/{server}/action"), &json!({"os-stop": null}));
        until("the server is off", || !self.running().contains(server));
    }

    /// Both `check` and `status` give the reason, and a size that is asked for is not sent.
    #[track_caller]
    fn refuses(&self, stack: &Stack, name: &str, size: u32, reason: &str) {
        self.refuses_all(&[(stack, name, size, reason)]);
    }

    #[track_caller]
    fn refuses_all(&self, cases: &[(&Stack, &str, u32, &str)]) {
        let updates = || cases.iter().map(|(stack, ..)| stack.updates()).collect::<Vec<_>>();
        let before = updates();
        cases.iter().for_each(|&(_, name, size, _)| self.home.hold(name, size));
        cases.iter().for_each(|(_, name, _, reason)| self.home.shows(name, reason));
        self.home.decisions(cases[0].1, 2);
        assert_eq!(updates(), before);
        let report = self.home.fails("check", 1);
        for (_, name, _, reason) in cases {
            let names_it =
                |line: &str| line.starts_with(&format!("FAILED {name}")) && line.contains(reason);
            assert!(report.lines().any(names_it), "{report}");
        }
    }

    /// As the stack's owner, runs a command that the condition with this code suggests.
    #[track_caller]
    fn follow_advice(&self, home: &Home, name: &str, code: &str, containing: &str) {
        let command = || {
            let conditions = home.service(name)["conditions"].take();
            let mut all = conditions.as_array()?.iter().filter(|one| one["code"] == code);
            let text = all.find(|one| one.to_string().contains(containing))?.clone();
            let text = text["remedy"].as_str().or(text["fact"].as_str())?.to_owned();
            text.split('`')
                .find(|part| part.starts_with("openstack") && part.contains(containing))
                .map(str::to_owned)
        };
        let mut found = None;
        until(&format!("{name} suggests {containing:?} for {code}"), || {
            found = command();
            found.is_some()
        });
        let mut shell = Command::new("sh");
        shell
            .args(["-ec", &found.unwrap()])
            .env_clear()
            .env("PATH", "/usr/bin:/bin")
            .env("HOME", home.folder.path());
        succeed(shell.envs(self.project.variables()));
    }
}

/// The id of what a resource made, at any depth.
fn made_by(stack: &Stack, name: &str) -> String {
    let listed = stack.heat.get("/resources?nested_depth=2");
    let is_it = |one: &&Value| one["resource_name"] == name;
    let found = listed["resources"].as_array().unwrap().iter().find(is_it).unwrap();
    found["physical_resource_id"].as_str().unwrap().to_owned()
}
