use super::*;

/// As Horizon hands it out: with a project id beside its name, and without the password.
const HORIZON: &str = r#"
clouds:
  openstack:
    auth:
      auth_url: https://keystone.example:5000
      username: "alice"
      project_id: 0123
      project_name: "web"
      user_domain_name: "Staff"
    regions: [RegionOne]
    interface: "internal"
    identity_api_version: 3
    verify: false
"#;

fn find(yaml: &str, variables: &[(&str, &str)]) -> Result<Credentials, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, yaml).unwrap();
    let file = [("OS_CLIENT_CONFIG_FILE", file.path().to_str().unwrap())];
    let environment =
        variables.iter().chain(&file).map(|&(k, v)| (k.to_owned(), v.to_owned())).collect();
    Credentials::find(None, &environment).map_err(|error| error.to_string())
}

/// Where it logs in, for which endpoints, and with what.
fn summary(credentials: Credentials) -> (String, Value, Option<Value>) {
    let route = &credentials.routes[&Api::Heat];
    let Identity::Direct(mut identity) = credentials.proof.identity() else {
        panic!("no identity")
    };
    let method = identity["methods"][0].as_str().unwrap().to_owned();
    let place = format!("{} {:?} {}", credentials.auth_url, route.region, route.interfaces[0]);
    (place, identity[method].take(), credentials.scope)
}

#[test]
fn horizons_file_takes_its_password_from_the_environment_and_nothing_else() {
    let found =
        find(HORIZON, &[("OS_PASSWORD", "pw"), ("OS_USER_ID", "bob"), ("OS_USER_DOMAIN_ID", "x")]);
    let (place, proof, scope) = summary(found.unwrap());
    assert_eq!(place, r#"https://keystone.example:5000/v3 Some("RegionOne") internal"#);
    assert_eq!(
        proof["user"],
        json!({"name": "alice", "domain": {"name": "Staff"}, "password": "pw"})
    );
    assert_eq!(scope, Some(json!({"project": {"id": "0123"}})));
}

#[test]
fn an_openrc_may_give_domains_by_id_or_not_at_all() {
    let variables = [
        ("OS_AUTH_URL", "http://k/identity/v3/"),
        ("OS_AUTH_TYPE", "v3password"),
        ("OS_USERNAME", "alice"),
        ("OS_PASSWORD", "pw"),
        ("OS_USER_DOMAIN_ID", "7f"),
        ("OS_PROJECT_NAME", "web"),
        ("OS_ENDPOINT_TYPE", "internalURL"),
    ];
    let (place, proof, scope) = summary(find("", &variables).unwrap());
    assert_eq!(place, "http://k/identity/v3 None internal");
    assert_eq!(proof["user"], json!({"name": "alice", "domain": {"id": "7f"}, "password": "pw"}));
    assert_eq!(scope, Some(json!({"project": {"name": "web", "domain": {"id": "default"}}})));
}

#[test]
fn an_application_credential_needs_no_auth_type() {
    let yaml = "\u{feff}clouds: {a: {auth: {auth_url: 'http://k', application_credential_id: i, application_credential_secret: 007}}}";
    assert_eq!(
        summary(find(yaml, &[]).unwrap()),
        ("http://k/v3 None public".to_owned(), json!({"id": "i", "secret": "007"}), None)
    );
}

#[test]
fn a_fault_is_named_and_no_secret_is() {
    let broken = "clouds:\n  a:\n    auth:\n      password: hunter2: [\n";
    let cases: [(&str, &[_], &str); 12] = [
        (HORIZON, &[], "password in the cloud \"openstack\" of "),
        (HORIZON, &[("OS_CLOUD", "prod")], "has the clouds [\"openstack\"] and no \"prod\""),
        (HORIZON, &[("OS_PASSWORD", "hunter2"), ("OS_CACERT", "/absent")], "names /absent"),
        (
            "",
            &[("OS_AUTH_URL", "http://k"), ("OS_USERNAME", "u"), ("OS_PASSWORD", "hunter2")],
            "OS_PROJECT_NAME is not set",
        ),
        (
            "",
            &[("OS_AUTH_URL", "http://k"), ("OS_AUTH_TYPE", "token")],
            "OS_AUTH_TYPE must be password",
        ),
        (HORIZON, &[("OS_REGION_NAME", "Two")], "are [\"RegionOne\"], and not \"Two\""),
        ("clouds: {a: {profile: ovh}}", &[], "profile in the cloud \"a\""),
        ("clouds: {a: {regions: {}}}", &[], "regions in the cloud \"a\""),
        ("clouds: {a: {auth_url: 'http://k/v2.0/'}}", &[], "auth_url in the cloud \"a\""),
        ("clouds: [a]", &[], "has the clouds []"),
        (
            "clouds: {a: {auth: {auth_url: 'http://k', username: u, password: hunter2, system_scope: all}}}",
            &[],
            "system_scope in the cloud \"a\"",
        ),
        (broken, &[], "line 4 is not valid"),
    ];
    for (yaml, variables, expected) in cases {
        let message = find(yaml, variables).err().unwrap();
        assert!(message.contains(expected) && !message.contains("hunter2"), "{message}");
    }
}

#[test]
fn keys_without_effect_are_named_and_their_values_are_not() {
    let find = |more: &str| find(&format!("{HORIZON}{more}"), &[("OS_PASSWORD", "pw")]).unwrap();
    assert_eq!(find("").unused(), None);
    let odd =
        find("    api_timeout: 5\n    pasword: hunter2\n    networks: [{name: a, nat: .inf}]\n");
    assert!(odd.unused().unwrap().ends_with("no effect: api_timeout, networks, pasword"));
}
