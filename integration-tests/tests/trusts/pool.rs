//! A tenant's pool.

use serde_json::{Value, json};

use super::{hold, home_of, refuses, shows};
use crate::pool::{TAG, tagged};
use crate::support::{Client, Cloud, until};

#[test]
fn a_tenant_declares_a_pool_and_another_project_cannot_reach_it() {
    let cloud = Cloud::shared();
    let [owner, stranger, service_user] = [(); 3].map(|()| cloud.project());
    let _servers: [_; 2] = tagged(&owner);
    let home = home_of(&service_user, json!({}));
    let daemon = home.start();
    let (api, create) = (daemon.api(&owner.token), "POST /v1/services");
    let body = json!({"name": "web", "pool": TAG, "properties": {"mode": "act", "slot": "10s"}});
    refuses(
        &daemon.api(&stranger.token),
        create,
        &body,
        404,
        "no server of the project has the tag",
    );
    for (wrong, words) in [
        (json!({"pool": TAG, "stack": "web"}), "either a stack or a pool"),
        (json!({"pool": "a,b"}), "no slash or comma"),
        (json!({"pool": TAG, "properties": {"repair": true}}), "only for a stack"),
    ] {
        refuses(&api, create, &wrong, 400, words);
    }
    assert_eq!(api.call(create, &body)["pool"], TAG);
    refuses(&api, create, &json!({"pool": TAG}), 409, "already");
    hold(&api, "web", 1);
    until("one is off", || owner.servers().iter().any(|server| server["status"] == "SHUTOFF"));

    api.call("PATCH /v1/services/web", &json!({"properties": {"max_size": 2}}));
    hold(&api, "web", 2);
    until("both run", || owner.servers().iter().all(|server| server["status"] == "ACTIVE"));
    shows(&api, "web", r#""sizes":[2]"#);

    // Octavia's own role is delegated only to a service that names a load balancer.
    cloud.admin(0).send("POST /v3/roles", &json!({"role": {"name": "load-balancer_member"}}));
    cloud.assign("PUT", &owner.user, &owner.id, "load-balancer_member");
    let api = daemon.api(&owner.token_in(&owner));
    for (pools, is_delegated) in [(json!([]), false), (json!(["web"]), true)] {
        let change = json!({"renew_trust": true, "properties": {"load_balancer_pools": pools}});
        let trust = api.call("PATCH /v1/services/web", &change)["trust"]["id"].take();
        let path = format!("/v3/OS-TRUST/trusts/{}", trust.as_str().unwrap());
        let roles =
            Client { token: api.token.clone(), ..owner.keystone() }.get(&path)["trust"]["roles"]
                .to_string();
        assert_eq!(roles.contains("load-balancer_member"), is_delegated, "{roles}");
    }
    shows(&api, "web", "load_balancer_failed");
    api.call("DELETE /v1/services/web", &Value::Null);
    assert_eq!(api.status("GET /v1/services/web"), 404);
}
