//! The daemon's pages, in front of a simulated cloud.

use serde_json::{Value, json};

use super::driver::Browser;
use crate::support::{Home, simulated};

const MARKUP: &str = "<img src=x onerror=alert(1)>/\"?#&amp;";

#[test]
fn a_member_signs_in_sees_names_as_text_and_pauses_and_resumes() {
    let cloud = simulated(&["web"]);
    let service =
        json!({"vnf": "absent", "properties": {"max_size": 3, "capacity_per_instance": 1}});
    let config = json!({"require_token": true, "services": {MARKUP: service}});
    let home = Home::new(cloud.variables("ours")).configured(&config);
    let daemon = home.start();
    daemon.logs("was done");
    daemon.logs("Tacker answered 404");
    let root = daemon.api("").root;

    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let browser = Browser::start().await;
        let sign_in = async |user, password, project| {
            browser.open(&root).await;
            for (name, text) in [("user", user), ("password", password), ("project", project)] {
                browser.type_in(&format!("[name={name}]"), text).await;
            }
            browser.click(".primary").await;
        };
        sign_in("member", "wrong", "ours").await;
        assert!(browser.text("[role=alert]").await.contains("Keystone refused"));
        sign_in("member", "simulated", "theirs").await;
        assert!(browser.text("p.card").await.starts_with("None yet"));
        browser.click("nav button").await;
        browser.text(".sign-in").await;
        sign_in("member", "simulated", "ours").await;
        browser.console().await;

        // The service in trouble comes first.
        assert_eq!(browser.text("tbody bdi").await, MARKUP);
        browser.click("tbody a").await;
        assert_eq!(browser.text("h1 bdi").await, MARKUP);
        assert_eq!(browser.eval("[document.images.length, document.cookie]").await, json!([0, ""]));

        browser.set_width(360).await;
        browser.open(&format!("{root}/services/web")).await;
        assert_eq!(browser.eval("document.documentElement.scrollWidth <= innerWidth").await, true);
        let time = "document.querySelector('.journal td').offsetWidth > 200";
        assert_eq!(browser.eval(time).await, true);
        for tone in ["forecast", "demand", "capacity"] {
            let drawn =
                format!("document.querySelector('g[data-tone={tone}]').getBBox().width > 0");
            assert_eq!(browser.eval(&drawn).await, true, "{tone}");
        }
        browser.type_in("[name=size]", "7").await;
        browser.click("[action$=pause] button").await;
        assert_eq!(browser.text("[action$=resume]").await, "Resume");
        assert_eq!(home.service("web")["pause"]["size"], 7);
        browser.click(".primary").await;
        browser.text("[action$=pause]").await;
        assert_eq!(home.service("web")["pause"], Value::Null);
        assert_eq!(browser.console().await, [""; 0]);
    });
}
