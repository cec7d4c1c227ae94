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

    pub(crate) fn nova_server() -> Value {
        json!({"type": "OS::Nova::Server", "properties": Self::server()})
    }

    pub(crate) fn servers(size: u32) -> Self {
        Self::of(Self::nova_server(), size)
    }

    /// Members that are templates, each of one server.
    pub(crate) fn nested(size: u32) -> Self {
        Self::of(json!({"type": "member.yaml", "properties": Self::server()}), size)
    }

    /// Members that each make a network and then a server, so that a limit on networks fails them
    /// where Nova's quota gives no warning.
    pub(crate) fn with_networks(size: u32) -> Self {
        Self::of(json!({"type": "network-first.yaml", "properties": Self::server()}), size)
    }

    /// Members that are a network alone.
    pub(crate) fn networks(size: u32) -> Self {
        Self::of(json!({"type": "OS::Neutron::Net"}), size)
    }

    /// Members that wait before their server is deleted.
    pub(crate) fn slow_to_go(size: u32) -> Self {
        Self::of(json!({"type": "slow-to-go.yaml", "properties": Self::server()}), size)
    }

    /// A policy that adds `step` members to a group.
    pub(crate) fn policy(group: &str, step: i32) -> Value {
        json!({"type": "OS::Heat::ScalingPolicy", "properties": {
            "auto_scaling_group_id": {"get_resource": group},
            "adjustment_type": "change_in_capacity", "scaling_adjustment": step,
        }})
    }

    /// The properties of each member of the ResourceGroup.
    pub(crate) fn member(&mut self) -> &mut Value {
        &mut self.0["resources"]["group"]["properties"]["resource_def"]["properties"]
    }

    /// Turns the group into an AutoScalingGroup with these bounds.
    pub(crate) fn auto_scaling(mut self, min: u32, max: u32) -> Self {
        let member = self.0["resources"]["group"]["properties"]["resource_def"].take();
        let properties = json!({
            "min_size": min, "max_size": max, "desired_capacity": {"get_param": "size"}, "resource": member,
        });
        self.beside(
            "group",
            json!({"type": "OS::Heat::AutoScalingGroup", "properties": properties}),
        )
    }

    /// Adds a resource.
    pub(crate) fn beside(mut self, name: &str, resource: Value) -> Self {
        self.0["resources"][name] = resource;
        self
    }

    /// Members that cost Nova nothing, and take `seconds` to make.
    pub(crate) fn placeholders(size: u32, seconds: u32) -> Self {
        let waits = json!({"action_wait_secs": {"create": seconds}});
        Self::of(json!({"type": "OS::Heat::TestResource", "properties": waits}), size)
    }

    /// Takes the service out, and returns its properties.
    pub(crate) fn take_service(&mut self) -> Value {
        self.0["resources"].as_object_mut().unwrap().remove("scaling").unwrap()["properties"].take()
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
        Self::create(
            project,
            json!({"stack_name": name, "template": template, "parameters": parameters}),
        )
    }

    /// `body` gets the tag unless it has others, and what Tideline's resource and nested members need.
    pub(crate) fn create(project: &Project, mut body: Value) -> Self {
        body.as_object_mut().unwrap().entry("tags").or_insert(json!("tideline"));
        let (name, body) = (body["stack_name"].as_str().unwrap().to_owned(), furnished(body));
        let heat = project.heat();
        let id = heat.call("POST /stacks", &body)["stack"]["id"].as_str().unwrap().to_owned();
        let stack =
            Self { heat: Client { root: format!("{}/stacks/{name}/{id}", heat.root), ..heat }, id };
        until("the stack is built", || stack.status() != "CREATE_IN_PROGRESS");
        assert_eq!(stack.status(), "CREATE_COMPLETE", "{}", stack.heat.get(""));
        stack
    }

    /// The same stack, for calls with another token.
    pub(crate) fn seen_with(&self, token: &str) -> Self {
        Self { heat: Client { token: token.to_owned(), ..self.heat.clone() }, id: self.id.clone() }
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

    /// An update without `--existing`.
    pub(crate) fn replace(&self, template: &Template, tags: &Value) {
        let mut body = furnished(json!({"template": template.0, "tags": tags}));
        body.as_object_mut().unwrap().retain(|_, value| !value.is_null());
        self.heat.call("PUT ", &body);
        until("the update has ended", || self.status() != "UPDATE_IN_PROGRESS");
    }

    /// Its servers share this much work from now on.
    pub(crate) fn load(&self, cores: f64) {
        script("integration-tests/services/testcloud", &["load", &self.id, &cores.to_string()]);
    }
}

fn furnished(mut body: Value) -> Value {
    let read = |path| std::fs::read_to_string(checkout(path)).unwrap();
    let environment: Value = serde_saphyr::from_str(&read("heat/environment.yaml")).unwrap();
    for (kind, file) in environment["resource_registry"].as_object().unwrap() {
        body["environment"]["resource_registry"][kind] = file.clone();
    }
    let (text, any) = (json!({"type": "string", "default": ""}), json!({"type": "json"}));
    let parameters =
        json!({"image": text, "flavor": text, "key_name": text, "networks": any, "metadata": any});
    let passed_on = |name: &String| (name.clone(), json!({"get_param": name}));
    let properties: Value = parameters.as_object().unwrap().keys().map(passed_on).collect();
    let member = json!({
        "heat_template_version": "2018-08-31", "parameters": parameters,
        "resources": {"server": {"type": "OS::Nova::Server", "properties": properties}},
    });
    body["files"]["service.yaml"] = json!(read("heat/service.yaml"));
    let [mut network_first, mut slow_to_go] = [member.clone(), member.clone()];
    network_first["resources"]["network"] = json!({"type": "OS::Neutron::Net"});
    network_first["resources"]["server"]["depends_on"] = json!("network");
    slow_to_go["resources"]["wait"] = json!({
        "type": "OS::Heat::TestResource", "depends_on": "server", "properties": {"action_wait_secs": {"delete": 20}},
    });
    for (name, file) in
        [("member", member), ("network-first", network_first), ("slow-to-go", slow_to_go)]
    {
        body["files"][format!("{name}.yaml")] = json!(file.to_string());
    }
    body
}
