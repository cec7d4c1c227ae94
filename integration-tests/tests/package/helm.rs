//! The chart's manifests, and the program started as they would start it.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{
    Client, Home, Postgres, Process, checkout, entry_of, free_port, script, simulated, succeed,
    until,
};

fn helm(verb: &str, home: &Home, values: &Value) -> Command {
    home.write("values.json", &values.to_string());
    let mut command = Command::new(checkout("scripts/tool"));
    command.args(["helm", verb]).arg(checkout("helm/tideline")).arg("--values=values.json");
    command.current_dir(home.folder.path());
    command
}

pub(super) fn render(home: &Home, values: &Value) -> Vec<Value> {
    serde_saphyr::from_multiple(&succeed(&mut helm("template", home, values))).unwrap()
}

/// Lints and renders the chart, and validates each manifest.
fn validated(home: &Home, values: &Value) -> Vec<Value> {
    succeed(helm("lint", home, values).arg("--strict"));
    let manifests = render(home, values);
    // The validator has no schema for the Prometheus operator's kinds.
    for manifest in manifests.iter().filter(|manifest| manifest["kind"] != "ServiceMonitor") {
        home.write("manifest.yaml", &manifest.to_string());
        let path = home.folder.path().join("manifest.yaml");
        let verdict =
            script("scripts/tool", &["kubernetes-validate", "--strict", path.to_str().unwrap()]);
        assert!(verdict.contains("passed"), "{verdict}");
    }
    manifests
}

/// The pod template of the only manifest of a kind.
fn pod_of<'a>(manifests: &'a [Value], kind: &str) -> &'a Value {
    &manifests.iter().find(|manifest| manifest["kind"] == kind).unwrap()["spec"]["template"]
}

/// The Secret and the key from which a pod's variable comes.
fn source_of<'a>(pod: &'a Value, name: &str) -> Option<&'a Value> {
    let variables = pod["spec"]["containers"][0]["env"].as_array().unwrap();
    let variable = variables.iter().find(|variable| variable["name"] == name)?;
    Some(&variable["valueFrom"]["secretKeyRef"])
}

fn with_bootstrap() -> Value {
    json!({
        "openstack": {"existingSecret": "openstack"},
        "bootstrap": {"enabled": true, "existingSecret": "cloud-admin", "url": "https://cloud.example:8470"},
    })
}

/// Validates the chart, and then runs what it describes.
fn deploy(mut values: Value, postgres: Option<&Postgres>) -> Vec<Value> {
    let (cloud, home, [api, metrics]) =
        (simulated(&["web"]), Home::new([]), [free_port(), free_port()]);
    values["openstack"] = json!({"existingSecret": "openstack"});
    values["listen"] = json!({"address": "127.0.0.1", "apiPort": api, "metricsPort": metrics});
    home.certify();
    let manifests = validated(&home, &values);

    let of_kind = |kind: &str| manifests.iter().find(|manifest| manifest["kind"] == kind).unwrap();
    let container = &of_kind("Deployment")["spec"]["template"]["spec"]["containers"][0];
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let mounts: Vec<_> = container["volumeMounts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|m| text(&m["mountPath"]))
        .collect();
    let mounted = |text: String| {
        mounts
            .iter()
            .fold(text, |text, mount| text.replace(&format!("{mount}/"), "./").replace(mount, "."))
    };
    home.write("tideline.yaml", &mounted(text(&of_kind("ConfigMap")["data"]["tideline.yaml"])));
    home.write("clouds.yaml", &json!({"clouds": {"only": entry_of(&cloud)}}).to_string());
    let arguments: Vec<_> = container["args"].as_array().unwrap().iter().map(text).collect();
    let mut command = home.command(&arguments.join(" "));
    for variable in container["env"].as_array().unwrap() {
        let value = variable
            .get("value")
            .map_or_else(|| postgres.unwrap().url(), |value| mounted(text(value)));
        command.env(text(&variable["name"]), value);
    }
    let log = std::fs::File::create(home.folder.path().join("pod.log")).unwrap();
    let pod = Process::start(command.env("LEASE", "20s").stderr(log));

    for probe in ["startupProbe", "livenessProbe", "readinessProbe"] {
        let get = &container[probe]["httpGet"];
        let root = format!("{}://127.0.0.1:{api}", text(&get["scheme"]));
        until(probe, || home.curl(&[&format!("{root}{}", text(&get["path"]))]).0 == 200);
        assert_eq!(home.curl(&[&format!("{root}/v1/services")]).0, 401);
        assert_eq!(get["scheme"] == "HTTPS", values.get("tls").is_some());
    }
    until("a service is scaled", || {
        Client::local(metrics, "").get("/metrics").to_string().contains("operations_total")
    });
    assert!(pod.end("TERM"));
    manifests.iter().map(|manifest| manifest["kind"].clone()).collect()
}

#[test]
fn it_gives_one_replica_a_volume() {
    let kinds = deploy(json!({"config": {"lease": "${LEASE}"}, "envSecret": "more"}), None);
    assert!(
        kinds.contains(&json!("PersistentVolumeClaim"))
            && !kinds.contains(&json!("ServiceMonitor"))
    );
}

#[test]
fn it_gives_several_replicas_postgres_and_https() {
    let monitor = json!({"enabled": true, "labels": {"team": "cloud"}});
    let values = json!({"replicas": 3, "postgres": {"existingSecret": "db"}, "serviceMonitor": monitor, "tls": {"existingSecret": "certificate"}});
    let kinds = deploy(values, Some(&Postgres::new()));
    assert!(
        !kinds.contains(&json!("PersistentVolumeClaim"))
            && kinds.contains(&json!("ServiceMonitor"))
    );
}

#[test]
fn it_gives_several_replicas_a_database() {
    let values = json!({"replicas": 2, "database": {"existingSecret": "db"}});
    let kinds = deploy(values, Some(&Postgres::new()));
    assert!(!kinds.contains(&json!("PersistentVolumeClaim")) && !kinds.contains(&json!("Job")));
}

#[test]
fn only_the_bootstrap_job_gets_the_administrators_secret() {
    let mut values = with_bootstrap();
    values["bootstrap"]["internalUrl"] = json!("http://tideline:8470");
    values["bootstrap"]["cloud"] = json!("admin: east");
    values["database"] = json!({"existingSecret": "db"});
    let manifests = validated(&Home::new([]), &values);
    for manifest in &manifests {
        let is_job = manifest["kind"] == "Job";
        assert_eq!(manifest.to_string().contains("cloud-admin"), is_job, "{manifest}");
        let hook = &manifest["metadata"]["annotations"]["helm.sh/hook"];
        assert_eq!(*hook == "pre-install,pre-upgrade", is_job, "{manifest}");
    }

    let (job, daemon) = (pod_of(&manifests, "Job"), pod_of(&manifests, "Deployment"));
    let arguments = json!([
        "bootstrap",
        "--url=https://cloud.example:8470",
        "--domain=Default",
        "--internal-url=http://tideline:8470",
        "--os-cloud=admin: east",
        "--project=tideline",
        "--user=tideline",
    ]);
    assert_eq!(job["spec"]["containers"][0]["args"], arguments);
    let password = json!({"name": "cloud-admin", "key": "service-password"});
    assert_eq!(source_of(job, "TIDELINE_SERVICE_PASSWORD"), Some(&password));
    for pod in [job, daemon] {
        assert_eq!(source_of(pod, "TIDELINE_DATABASE"), Some(&json!({"name": "db", "key": "url"})));
        assert_eq!(source_of(pod, "TIDELINE_POSTGRES"), None);
    }
    let name = "app.kubernetes.io/name";
    assert_ne!(job["metadata"]["labels"][name], daemon["metadata"]["labels"][name]);
}

#[test]
fn it_can_leave_the_ids_to_openshift() {
    for omitted in [false, true] {
        let mut values = with_bootstrap();
        values["securityContext"] = json!({"omitIds": omitted});
        let manifests = render(&Home::new([]), &values);
        for kind in ["Deployment", "Job"] {
            let pod = pod_of(&manifests, kind);
            assert_eq!(pod["spec"]["securityContext"]["runAsNonRoot"], true);
            for id in ["runAsUser", "runAsGroup", "fsGroup"] {
                assert_eq!(pod.to_string().contains(id), !omitted, "{id} of the {kind}");
            }
        }
    }
}

#[test]
fn it_refuses_values_that_cannot_work() {
    let secret = json!({"existingSecret": "openstack"});
    let bootstrap = |name: &str, url: &str| {
        let job = json!({"enabled": true, "existingSecret": name, "url": url});
        json!({"openstack": secret, "bootstrap": job})
    };
    let cases = [
        (json!({}), "existingSecret"),
        (json!({"openstack": secret, "replicas": 2}), "need database"),
        (json!({"openstack": secret, "database": secret, "postgres": secret}), "not both"),
        (bootstrap("", "https://cloud.example"), "bootstrap.existingSecret"),
        (bootstrap("cloud-admin", ""), "bootstrap.url"),
        (bootstrap("openstack", "https://cloud.example"), "a Secret of its own"),
        (json!({"openstack": secret, "replica": 1}), "replica"),
    ];
    for (values, named) in cases {
        let home = Home::new([]);
        let output = helm("template", &home, &values).output();
        let errors = String::from_utf8(output.unwrap().stderr).unwrap();
        assert!(errors.contains("Error") && errors.contains(named), "{errors}");
    }
}
