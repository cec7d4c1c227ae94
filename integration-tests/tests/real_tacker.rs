//! The real Tacker, on the real Heat and Nova, with the package in `integration-tests/vnf`.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Client, Cloud, Home, PASSWORD, Project, checkout, script, succeed, until};

struct Vnf<'a> {
    project: &'a Project,
    tacker: Client,
    id: String,
}

fn user_data(kind: &str) -> Value {
    json!({
        "lcm-operation-user-data": format!("./UserData/userdata_{}.py", kind.to_lowercase()),
        "lcm-operation-user-data-class": format!("{kind}UserData"),
    })
}

impl<'a> Vnf<'a> {
    /// Its descriptor's id and its server group are the project's id.
    fn instantiate(cloud: &Cloud, project: &'a Project) -> Self {
        cloud.command("add tacker");
        let (tacker, file) = (project.tacker(), tempfile::NamedTempFile::new().unwrap());
        let (pack, path) =
            (checkout("integration-tests/vnf/pack.py"), file.path().to_str().unwrap());
        script("scripts/tool", &["tacker", pack.to_str().unwrap(), &project.id, path]);
        let package = tacker.call("POST /vnfpkgm/v1/vnf_packages", &json!({}))["id"].take();
        let package = format!("/vnfpkgm/v1/vnf_packages/{}", package.as_str().unwrap());
        let mut upload = Command::new("curl");
        upload.args(["--fail-with-body", "--silent", "--noproxy", "*", "--upload-file", path]);
        upload.args([
            "-H",
            "content-type: application/zip",
            "-H",
            &format!("x-auth-token: {}", project.token),
        ]);
        succeed(upload.arg(format!("{}{package}/package_content", tacker.root)));
        until("the package is onboarded", || {
            tacker.get(&package)["onboardingState"] == "ONBOARDED"
        });

        let mut vnf = Self { project, tacker, id: String::new() };
        vnf.id = vnf.call("POST vnf_instances", &json!({"vnfdId": project.id}))["id"]
            .as_str()
            .unwrap()
            .to_owned();
        let vim = json!({
            "vimType": "ETSINFV.OPENSTACK_KEYSTONE.V_3",
            "interfaceInfo": {"endpoint": format!("{}/v3", project.keystone().root)},
            "accessInfo": {
                "username": project.name, "password": PASSWORD, "project": project.name,
                "userDomain": "Default", "projectDomain": "Default", "region": "RegionOne",
            },
        });
        let request = json!({"flavourId": "plain", "vimConnectionInfo": {"vim": vim}, "additionalParams": user_data("Standard")});
        vnf.operate("instantiate", &request);
        vnf
    }

    fn call(&self, line: &str, body: &Value) -> Value {
        let line = line.replacen(' ', " /vnflcm/v2/", 1);
        let answer = self.tacker.send_with(&[("version", "2.0.0")], &line, body);
        assert!(answer.status < 300, "{line}: {answer:?}");
        serde_json::from_str(&answer.text)
            .unwrap_or_else(|_| json!(answer.headers["location"].to_str().unwrap()))
    }

    fn operate(&self, name: &str, request: &Value) {
        let link = self.call(&format!("POST vnf_instances/{}/{name}", self.id), request);
        let line = format!("GET {}", link.as_str().unwrap().split_once("/v2/").unwrap().1);
        let state = || self.call(&line, &Value::Null)["operationState"].take();
        until("the operation ends", || state() != "STARTING" && state() != "PROCESSING");
        assert_eq!(state(), "COMPLETED", "{}", self.call(&line, &Value::Null));
    }

    fn level(&self) -> Value {
        let instance = self.call(&format!("GET vnf_instances/{}", self.id), &Value::Null);
        instance["instantiatedVnfInfo"]["scaleStatus"][0]["scaleLevel"].clone()
    }

    fn home(&self, additional_params: &Value) -> Home {
        let properties = json!({
            "mode": "act", "max_size": 3, "capacity_per_instance": 0.7, "slot": "10s", "boot_time": "10s",
            "changes_per_day": 200, "server_group": self.project.id, "additional_params": additional_params,
        });
        let services = json!({"gateway": {"vnf": self.id, "properties": properties}});
        Home::new(self.project.variables()).configured(&json!({"services": services}))
    }
}

#[test]
#[ignore = "installs Tacker"]
fn load_scales_a_vnf_with_5000_past_operations_out_and_in() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let vnf = Vnf::instantiate(&cloud, &project);
    // They are a minute apart, and end with its only real one, which is moved two days back.
    let columns = r#"id, "operationState", "stateEnteredTime", "startTime", "vnfInstanceId", operation, "isAutomaticInvocation", "isCancelPending""#;
    cloud.sql("tacker", &format!(
        r#"update "VnfLcmOpOccV2" set "startTime" = now() - interval '2 days' where "vnfInstanceId" = '{0}';
        insert into "VnfLcmOpOccV2" ({columns}) select gen_random_uuid(), 'COMPLETED', at, at, '{0}', 'SCALE', false, false
        from (select now() - interval '2 days' - n * interval '1 minute' as at from generate_series(1, 5000) n) past"#,
        vnf.id
    ));
    let all = format!("GET /vnflcm/v2/vnf_lcm_op_occs?filter=(eq,vnfInstanceId,{})", vnf.id);
    assert_eq!(vnf.tacker.send_with(&[("version", "2.0.0")], &all, &Value::Null).status, 400);

    let home = vnf.home(&user_data("Standard"));
    let daemon = home.start();
    cloud.command(&format!("load {} 1.9", project.id));
    daemon.logs("to 3 was done");
    assert_eq!(project.servers().len(), 3);
    cloud.command(&format!("load {} 0.1", project.id));
    daemon.logs("to 1 was done");
    assert_eq!(project.servers().len(), 1);
    assert!(!daemon.log().contains("failed"));
}

#[test]
#[ignore = "installs Tacker"]
fn an_operation_that_changes_no_server_is_foreseen_or_else_has_failed() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let vnf = Vnf::instantiate(&cloud, &project);
    let without = vnf.home(&json!({}));
    assert!(without.fails("check", 1).contains("give lcm-operation-user-data and"));

    let home = vnf.home(&user_data("Default"));
    let daemon = home.start();
    home.hold("gateway", 3);
    daemon.logs("to 3 failed: Tacker's operation");
    home.shows("gateway", "changed no server");
    home.hold("gateway", 2);
    home.decisions("gateway", 4);
    assert_eq!((project.servers().len(), vnf.level()), (1, json!(2)));
    assert_eq!(home.service("gateway")["sizes"], json!([1]));

    // The advice, followed.
    assert!(daemon.process.end("TERM"));
    vnf.operate("scale", &json!({"type": "SCALE_IN", "aspectId": "workers", "numberOfSteps": 2}));
    let home = vnf.home(&user_data("Standard"));
    let daemon = home.start();
    home.hold("gateway", 2);
    daemon.logs("from 1 to 2 was done");
    assert_eq!(project.servers().len(), 2);
}

#[test]
#[ignore = "installs Tacker"]
fn a_growth_that_heat_fails_blocks_until_it_is_rolled_back() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let vnf = Vnf::instantiate(&cloud, &project);
    cloud.set_quota(&project, "instances", 1);
    let home = vnf.home(&user_data("Standard"));
    let daemon = home.start();
    home.hold("gateway", 2);
    home.shows("gateway", "the project's quota is 1 instances");
    // Tideline does not check this quota before it grows a group.
    cloud.set_quota(&project, "metadata_items", 0);
    cloud.set_quota(&project, "instances", 5);
    home.shows("gateway", "retry it, roll it back or fail it");

    cloud.set_quota(&project, "metadata_items", 10);
    let stopped = format!(
        "GET vnf_lcm_op_occs?filter=(eq,vnfInstanceId,{})%3B(eq,operationState,FAILED_TEMP)",
        vnf.id
    );
    let id = vnf.call(&stopped, &Value::Null)[0]["id"].take();
    let line = format!("POST /vnflcm/v2/vnf_lcm_op_occs/{}/rollback", id.as_str().unwrap());
    assert_eq!(vnf.tacker.send_with(&[("version", "2.0.0")], &line, &Value::Null).status, 202);
    daemon.logs("from 1 to 2 was done");
    assert_eq!(project.servers().len(), 2);
}
