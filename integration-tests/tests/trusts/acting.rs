//! What Heat and Keystone let a trust do.

use serde_json::{Value, json};

use super::{colleague, hold, home_of, plain, refuses, shows, trusts};
use crate::adopt::{foreign, rests_at, untagged};
use crate::api::conforms;
use crate::support::{Client, Cloud, Template};

const CREATE: &str = "POST /v1/services";

#[test]
fn the_owners_trust_updates_a_stack_with_a_key_pair_and_another_members_only_signals() {
    let cloud = Cloud::shared();
    let [owner, service_user] = [(); 2].map(|()| cloud.project());
    let (colleague, token) = colleague(&cloud, &owner);
    owner.nova().call("POST /os-keypairs", &json!({"keypair": {"name": "owners"}}));
    let mut template = Template::nested(1);
    template.member()["key_name"] = json!("owners");
    let (web, body) = plain(&owner, "web", template);
    let with_policies = foreign(Template::servers(0), 1, 4)
        .beside("up", Template::policy("group", 1))
        .beside("down", Template::policy("group", -1));
    let mail = untagged(&owner, "mail", &with_policies, json!({}));
    let heats = trusts(&cloud, "trustor_user_id", &owner.user);
    assert_eq!(heats.len(), 2);
    let home = home_of(&service_user, json!({}));
    let daemon = home.start();
    let (api, colleagues_api) = (daemon.api(&owner.token), daemon.api(&token));

    refuses(&colleagues_api, CREATE, &body, 403, &format!(r#"its owner is \"{}\""#, owner.name));
    assert_eq!(trusts(&cloud, "trustor_user_id", &colleague.user), [Value::Null; 0]);
    assert_eq!(api.call(CREATE, &body)["conditions"], json!([]));
    let properties = json!({"mode": "act", "slot": "10s", "boot_time": "10s"});
    colleagues_api.call(CREATE, &json!({"stack": mail.id, "properties": properties}));
    ["web", "mail"].into_iter().for_each(|name| hold(&api, name, 2));
    web.settles_at(2..=2);
    rests_at(&mail, 2);
    assert_eq!(mail.updates(), 0);
    let checked = String::from_utf8(home.command("check").output().unwrap().stdout).unwrap();
    assert!(checked.contains("web: target") && checked.contains("mail: target"), "{checked}");

    let (survey, description) = (api.get("/v1/survey?days=2"), api.get("/openapi.json"));
    conforms(&description, &description["components"]["schemas"]["SurveyPage"], &survey, "survey");
    let mut groups = survey["groups"].as_array().unwrap().clone();
    if let Some(next) = survey["next"].as_str() {
        let rest = api.get(&format!("/v1/survey?days=2&marker={next}"));
        groups.extend(rest["groups"].as_array().unwrap().clone());
    }
    assert_eq!(groups.iter().map(|group| &group["size"]).collect::<Vec<_>>(), [2, 2], "{survey}");

    // Heat's own trusts are as they were, and its owner can still update the stack.
    api.call("DELETE /v1/services/web", &Value::Null);
    assert_eq!(trusts(&cloud, "trustor_user_id", &owner.user), heats);
    web.set(json!({"size": 1}));
    web.settles_at(1..=1);
    // After an update, Heat no longer shows who its owner is. So this is a warning.
    let doubted = colleagues_api.call(CREATE, &body);
    assert!(doubted["warnings"][0].as_str().unwrap().contains("was the last to update it"));
}

#[test]
fn a_trust_that_stops_working_is_a_condition_and_another_member_renews_it() {
    let cloud = Cloud::shared();
    let [owner, service_user] = [(); 2].map(|()| cloud.project());
    let (colleague, token) = colleague(&cloud, &owner);
    let (web, body) = plain(&owner, "web", Template::placeholders(1, 0));
    let home = home_of(&service_user, json!({}));
    let daemon = home.start();
    let api = daemon.api(&token);
    daemon.api(&owner.token).call(CREATE, &body);
    shows(&api, "web", "decision_text");

    cloud.assign("DELETE", &owner.user, &owner.id, "member");
    shows(&api, "web", "trust_refused");
    assert_eq!(api.get("/v1/services/web")["health"], "broken");
    assert!(home.fails("check", 1).contains("--renew-trust"));
    cloud.assign("PUT", &owner.user, &owner.id, "member");
    let trust = api.get("/v1/services/web")["trust"]["id"].take();
    let path = format!("DELETE /v3/OS-TRUST/trusts/{}", trust.as_str().unwrap());
    Client { token: owner.token_in(&owner), ..owner.keystone() }.call(&path, &Value::Null);
    shows(&api, "web", "it was deleted");

    let renewed = api.call("PATCH /v1/services/web", &json!({}));
    assert_eq!(renewed["trust"]["user_id"], colleague.user);
    assert_eq!(renewed["conditions"][0]["code"], "change_would_fail");
    hold(&api, "web", 2);
    shows(&api, "web", "change_would_fail");
    let web = web.seen_with(&token);
    assert_eq!(web.updates(), 0);

    // The remedy: the colleague becomes the owner.
    web.set(json!({"size": 1}));
    web.settles_at(2..=2);

    // In a disabled project nobody can delete the service, so the operator does.
    assert!(home.fails("forget web", 2).contains("is still declared"));
    let disabled = json!({"project": {"enabled": false}});
    cloud.admin(0).call(&format!("PATCH /v3/projects/{}", owner.id), &disabled);
    home.shows("web", "the project is disabled");
    let trust = renewed["trust"]["id"].as_str().unwrap();
    assert!(home.run("forget web").contains(&format!("openstack trust delete {trust}")));
    assert_eq!(home.service("web"), Value::Null);
}

#[test]
#[ignore = "slow"]
fn after_a_colleagues_update_the_failure_names_the_remedy_and_the_stack_is_unharmed() {
    let cloud = Cloud::shared();
    let [owner, service_user] = [(); 2].map(|()| cloud.project());
    let (_, token) = colleague(&cloud, &owner);
    let (web, body) = plain(&owner, "web", Template::placeholders(1, 0));
    let home = home_of(&service_user, json!({}));
    let daemon = home.start();
    daemon.api(&owner.token).call(CREATE, &body);
    web.seen_with(&token).set(json!({"size": 2}));
    web.settles_at(2..=2);

    let api = daemon.api(&token);
    hold(&api, "web", 3);
    shows(&api, "web", "updated the stack last, they must run");
    assert_eq!((web.status().as_str(), web.updates()), ("UPDATE_COMPLETE", 1));
    api.call("PATCH /v1/services/web", &json!({"renew_trust": true}));
    web.settles_at(3..=3);
    assert_eq!(trusts(&cloud, "trustee_user_id", &service_user.user).len(), 1);
}
