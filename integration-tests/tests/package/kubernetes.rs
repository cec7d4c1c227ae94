//! The image and the chart on a real cluster of one node, whose pods are held to `restricted`.

use serde_json::{Value, json};
use tideline_simulator::{Fate, Served};

use super::host::Host;
use crate::support::{Home, Postgres, entry_of, port_of, simulated, until};

const NODE: &str = "10.88.0.1";
const STACKS: [&str; 9] = ["a", "b", "c", "d", "e", "f", "g", "h", "i"];

fn secret(cluster: &Host, name: &str, key: &str, text: &str) {
    let secret = json!({"apiVersion": "v1", "kind": "Secret", "metadata": {"name": name}, "stringData": {key: text}});
    cluster.feed("kubectl apply -f -", secret.to_string());
}

fn pods(cluster: &Host) -> Vec<Value> {
    let listed: Value = serde_json::from_str(&cluster.run("kubectl get pods -o json")).unwrap();
    listed["items"].as_array().unwrap().clone()
}

/// A wrong password and several entries, each fixed as a user would, and then one replica's work.
fn install_alone(cluster: &Host, cloud: &Served) {
    let volume = cluster.run("mktemp -d -p /run");
    // There is no provisioner. A local volume, unlike a hostPath, is given to the pod's group.
    let here =
        json!({"matchExpressions": [{"key": "kubernetes.io/hostname", "operator": "Exists"}]});
    let volume = json!({"apiVersion": "v1", "kind": "PersistentVolume", "metadata": {"name": "state"}, "spec": {
        "capacity": {"storage": "10Gi"}, "accessModes": ["ReadWriteOnce"], "local": {"path": volume.trim()},
        "nodeAffinity": {"required": {"nodeSelectorTerms": [here]}},
    }});
    cluster.feed("kubectl apply -f -", volume.to_string());
    let mut entry = entry_of(cloud);
    entry["region_name"] = json!("pods");
    let clouds = json!({"clouds": {"production": entry, "staging": entry}})
        .to_string()
        .replace("127.0.0.1", NODE);
    secret(cluster, "openstack", "clouds.yaml", &clouds.replace("simulated", "wrong"));

    cluster.run("helm install tideline helm/tideline --set openstack.existingSecret=openstack");
    cluster.prints("kubectl describe pods", "openstack.cloud");
    cluster
        .run("helm upgrade tideline helm/tideline --reuse-values --set openstack.cloud=production");
    cluster.prints("kubectl logs deploy/tideline", "refuses these credentials");
    let status = || pods(cluster)[0]["status"]["containerStatuses"][0].clone();
    until("its probe finds it alive", || status()["started"] == true);
    assert_eq!(status()["ready"], false);

    secret(cluster, "openstack", "clouds.yaml", &clouds);
    until("all are scaled", || cloud.cloud().stacks.values().all(|stack| stack.members() < 9));
    until("it is ready", || status()["ready"] == true);
    assert_eq!(status()["restartCount"], 0);
    assert!(
        cluster
            .run("kubectl exec deploy/tideline -- tideline check")
            .contains("it has 9 stacks with the tag")
    );
    cluster.run("helm uninstall --wait tideline");
}

#[test]
#[ignore = "builds an image, and runs a cluster"]
fn a_pod_scales_and_three_replicas_lose_no_change_and_send_none_twice() {
    let (cloud, postgres) = (simulated(&STACKS), Postgres::new());
    let mut cluster = Host::up("cluster", &[env!("CARGO_BIN_EXE_tideline")]);
    [port_of(cloud.url()), postgres.port].into_iter().for_each(|port| cluster.let_in(port, NODE));
    cloud.list_region("pods", &cloud.url().replace("127.0.0.1", NODE));
    cluster.run("kubectl label namespace default pod-security.kubernetes.io/enforce=restricted");
    install_alone(&cluster, &cloud);

    secret(&cluster, "db", "url", &postgres.url().replace("127.0.0.1", NODE));
    let values =
        "openstack.existingSecret=openstack,openstack.cloud=production,postgres.existingSecret=db";
    cluster.run(&format!("helm install tideline helm/tideline --wait --set {values},replicas=3"));
    let home = Home::new([("TIDELINE_POSTGRES", postgres.url())]);
    let all_settle_at = |size: u32| {
        let is_settled = |name: &&str| {
            home.service(name)["sizes"] == json!([size])
                && home.service(name)["changing_to"].is_null()
        };
        until(&format!("all have {size}"), || STACKS.iter().all(is_settled));
        let cloud = cloud.cloud();
        assert!(cloud.stacks.values().all(|stack| stack.members() == size));
        cloud.stacks.values().map(|stack| stack.updates()).collect::<Vec<_>>()
    };
    STACKS.iter().for_each(|name| home.hold(name, 8));
    let mut before = all_settle_at(8);
    cloud.cloud().stacks.values_mut().for_each(|stack| stack.fate = Fate::Completes(10));

    let first = "$(kubectl get pods -o name | head -1)";
    for (size, trouble) in [
        (7, format!("kubectl delete {first}")),
        (6, format!("kubectl delete --force --grace-period=0 {first}")),
        (
            5,
            "helm upgrade tideline helm/tideline --wait --reuse-values --set config.lease=16s"
                .to_owned(),
        ),
    ] {
        // Some changes are in flight as the trouble begins, and the others are ordered during it.
        let (early, late) = STACKS.split_at(5);
        early.iter().for_each(|name| home.hold(name, size));
        until("one is in flight", || {
            cloud.cloud().stacks.values().any(|stack| stack.is_updating())
        });
        std::thread::scope(|scope| {
            scope.spawn(|| cluster.run(&trouble));
            for name in late {
                std::thread::sleep(std::time::Duration::from_secs(2));
                home.hold(name, size);
            }
        });
        before.iter_mut().for_each(|updates| *updates += 1);
        assert_eq!(all_settle_at(size), before, "{trouble}");
    }
    until("three pods are left", || pods(&cluster).len() == 3);
    assert!(
        pods(&cluster).iter().all(|pod| pod["status"]["containerStatuses"][0]["restartCount"] == 0)
    );
}
