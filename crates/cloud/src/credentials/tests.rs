use secrecy::ExposeSecret;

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

fn summary(credentials: Credentials) -> String {
    let login = match credentials.login {
        Login::Password { user, domain, password, scope } => {
            format!("{user:?} {domain:?} {} {scope:?}", password.expose_secret())
        }
        Login::Application { id, secret } => format!("{id} {}", secret.expose_secret()),
    };
    format!("{} {} {login}", credentials.auth_url, credentials.interface)
}

#[test]
fn horizons_file_takes_its_password_from_the_environment_and_nothing_else() {
    let found =
        find(HORIZON, &[("OS_PASSWORD", "pw"), ("OS_USER_ID", "bob"), ("OS_USER_DOMAIN_ID", "x")]);
    let expected = r#"https://keystone.example:5000/v3 internal Name("alice") Name("Staff") pw (Id("0123"), None)"#;
    assert_eq!(summary(found.unwrap()), expected);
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
    let expected = r#"http://k/identity/v3 internal Name("alice") Id("7f") pw (Name("web"), Some(Id("default")))"#;
    assert_eq!(summary(find("", &variables).unwrap()), expected);
}

#[test]
fn an_application_credential_needs_no_auth_type() {
    let yaml = "\u{feff}clouds: {a: {auth: {auth_url: 'http://k', application_credential_id: i, application_credential_secret: 007}}}";
    assert_eq!(summary(find(yaml, &[]).unwrap()), "http://k/v3 public i 007");
}

#[test]
fn a_fault_is_named_and_no_secret_is() {
    let broken = "clouds:\n  a:\n    auth:\n      password: hunter2: [\n";
    let cases: [(&str, &[_], &str); 6] = [
        (HORIZON, &[], "password in the cloud \"openstack\" of "),
        (HORIZON, &[("OS_CLOUD", "prod")], "has the clouds [\"openstack\"] and no \"prod\""),
        (HORIZON, &[("OS_PASSWORD", "hunter2"), ("OS_CACERT", "/absent")], "names /absent"),
        (
            "",
            &[("OS_AUTH_URL", "http://k"), ("OS_PASSWORD", "hunter2")],
            "OS_PROJECT_NAME is not set",
        ),
        (
            "",
            &[("OS_AUTH_URL", "http://k"), ("OS_AUTH_TYPE", "token")],
            "OS_AUTH_TYPE must be password",
        ),
        (broken, &[], "line 4 is not valid"),
    ];
    for (yaml, variables, expected) in cases {
        let message = find(yaml, variables).err().unwrap();
        assert!(message.contains(expected) && !message.contains("hunter2"), "{message}");
    }
}
