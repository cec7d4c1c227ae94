//! Rules 14 and 15: nothing is ordered that is known to fail, and a shortage is not `ok`.

use serde_json::json;

use super::Site;
use crate::support::{Template, until};

#[test]
fn a_saturated_group_grows_as_far_as_the_quota_and_is_degraded_there() {
    let site = Site::new();
    let stack = Template::servers(1).with(json!({"min_size": 4})).launch(&site.project, "web");
    stack.load(9.0);
    site.cloud.set_quota(&site.project, "cores", 2);
    let daemon = site.home.start();
    site.home.shows("web", "short_of_quota");
    site.home.shows("web", r#""sizes":[2]"#);
    let service = site.home.service("web");
    assert!(
        service["health"] == "degraded"
            && service["problems"].to_string().contains("quota is 2 cores"),
        "{service}"
    );

    site.cloud.set_quota(&site.project, "instances", 3);
    site.cloud.set_quota(&site.project, "cores", 9);
    site.home.shows("web", "quota is 3 instances");
    stack.settles_at(3..=3);
    assert!(stack.updates() == 2 && !daemon.log().contains("failed"));
}

#[test]
fn the_constraints_of_the_parameter_are_kept_and_named() {
    let site = Site::new();
    let with = |key: &str, value| {
        let mut template = Template::placeholders(1, 0);
        template.0["parameters"]["size"][key] = value;
        template
    };
    let listed =
        with("constraints", json!([{"allowed_values": [1, 3, 5]}])).launch(&site.project, "listed");
    let odd = with("constraints", json!([{"modulo": {"step": 2, "offset": 1}}]))
        .launch(&site.project, "odd");
    let fixed = with("immutable", json!(true)).launch(&site.project, "fixed");
    let _daemon = site.home.start();
    site.home.hold("listed", 6);
    site.home.hold("odd", 2);
    site.refuses(&fixed, "fixed", 2, "is immutable");
    listed.settles_at(5..=5);
    odd.settles_at(3..=3);
    until("both name the constraint", || {
        let says = |name, text| site.home.service(name)["conditions"].to_string().contains(text);
        says("listed", "allowed_values [1, 3, 5]") && says("odd", "modulo with step 2")
    });
    assert_eq!([listed.updates(), odd.updates()], [1, 1]);
}
