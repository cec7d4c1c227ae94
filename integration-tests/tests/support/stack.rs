//! Templates, and the stacks made from them.

use serde_json::{Value, json};

use super::{Client, Project, checkout, script, until};

/// A template with one ResourceGroup called `group`, and a `Tideline::Service` in `act` mode.
pub(crate) struct Template(pub(crate) Value);

impl Template {
    fn of(member: Value, size: u32) -> Self {
        let group = json!({"count": {"get_param": "size"}, "resource_def": member});
        Self(json!({
            "heat_template_version": "2018-08-31",
            "parameters": {"size": {"type": "number", "default": size}},
            "resources": {
                "group": {"type": "OS::Heat::ResourceGroup", "properties": group},
                "scaling": {"type": "Tideline::Service", "properties": {
                    "mode": "act", "max_size": 6, "capacity_per_instance": 0.7,
                    "slot": "10s", "boot_time": "10s", "changes_per_day": 200,
                }},
            },
        }))
    }

    pub(crate) fn server() -> Value {
        json!({
            "image": "tiny", "flavor": "small", "networks": [{"allocate_network": "none"}],
            "metadata": {"metering.server_group": {"get_param": "OS::stack_id"}},
        })
    }

    pub(crate) fn servers(size: u32) -> Self {
        Self::of(json!({"type": "OS::Nova::Server", "properties": Self::server()}), size)
    }

    /// Members that cost Nova nothing, and take `seconds` to make.
    pub(crate) fn placeholders(size: u32, seconds: u32) -> Self {
        let waits = json!({"action_wait_secs": {"create": seconds}});
        Self::of(json!({"type": "OS::Heat::TestResource", "properties": waits}), size)
    }

    /// Sets properties of the service.
    pub(crate) fn with(mut self, properties: Value) -> Self {
        for (name, value) in properties.as_object().unwrap() {
            self.0["resources"]["scaling"]["properties"][name] = value.clone();
        }
        self
    }

    pub(crate) fn launch(self, project: &Project, name: &str) -> Stack {
        Stack::launch(project, name, &self.0, &json!({}))
    }
}

pub(crate) struct Stack {
    pub(crate) id: String,
    /// Its root is the stack.
    pub(crate) heat: Client,
}

impl Stack {
    pub(crate) fn launch(
        project: &Project,
        name: &str,
        template: &Value,
        parameters: &Value,
    ) -> Self {
        let read = |path| std::fs::read_to_string(checkout(path)).unwrap();
        let body = json!({
            "stack_name": name, "template": template, "parameters": parameters, "tags": "tideline",
            "environment": read("heat/environment.yaml"),
            "files": {"service.yaml": read("heat/service.yaml")},
        });
        let heat = project.heat();
        let id = heat.call("POST /stacks", &body)["stack"]["id"].as_str().unwrap().to_owned();
        let stack =
            Self { heat: Client { root: format!("{}/stacks/{name}/{id}", heat.root), ..heat }, id };
        until("the stack is built", || stack.status() != "CREATE_IN_PROGRESS");
        assert_eq!(stack.status(), "CREATE_COMPLETE", "{}", stack.heat.get(""));
        stack
    }

    pub(crate) fn status(&self) -> String {
        self.heat.get("?resolve_outputs=false")["stack"]["stack_status"]
            .as_str()
            .unwrap()
            .to_owned()
    }

    /// The finished members of a group.
    pub(crate) fn members(&self, group: &str) -> usize {
        let listed = self.heat.get("/resources?nested_depth=1");
        let counts = |one: &&Value| {
            one["parent_resource"] == group
                && ["CREATE_COMPLETE", "UPDATE_COMPLETE"]
                    .iter()
                    .any(|s| one["resource_status"] == *s)
        };
        listed["resources"].as_array().unwrap().iter().filter(counts).count()
    }

    #[track_caller]
    pub(crate) fn settles_at(&self, sizes: impl std::ops::RangeBounds<usize> + std::fmt::Debug) {
        until(&format!("the stack has {sizes:?} members"), || {
            self.status() == "UPDATE_COMPLETE" && sizes.contains(&self.members("group"))
        });
    }

    /// How many updates Heat has begun.
    pub(crate) fn updates(&self) -> usize {
        let events = self.heat.get("/events?resource_type=OS::Heat::Stack");
        let is_start = |event: &&Value| event["resource_status_reason"] == "Stack UPDATE started";
        events["events"].as_array().unwrap().iter().filter(is_start).count()
    }

    pub(crate) fn set(&self, parameters: Value) {
        self.heat.call("PATCH ", &json!({"parameters": parameters}));
    }

    /// Its servers share this much work from now on.
    pub(crate) fn load(&self, cores: f64) {
        script("integration-tests/services/testcloud", &["load", &self.id, &cores.to_string()]);
    }
}
