//! The daemon's pages, in front of a simulated cloud.

use serde_json::json;

use super::driver::Browser;
use crate::support::{Home, simulated, until};

const MARKUP: &str = "<img src=x onerror=alert(1)>/\"?#&amp;";

/// The code of each warning and problem that the reader can see, or else its text.
const VISIBLE_TROUBLE: &str = "[...document.querySelectorAll('.warning, .problem')]
    .filter((one) => one.checkVisibility())
    .map((one) => (one.querySelector('code') ?? one).textContent)";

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
        browser.open(&root).await;
        browser.sign_in("member", "simulated", "theirs").await;
        assert!(browser.text("p.card").await.starts_with("None yet"));
        browser.click("nav button").await;
        browser.text(".sign-in").await;

        // The link that was followed survives a wrong password too.
        browser.open(&format!("{root}/services/web")).await;
        browser.sign_in("member", "wrong", "ours").await;
        assert!(browser.text("[role=alert]").await.contains("Keystone refused"));
        browser.sign_in("", "simulated", "").await;
        assert_eq!(browser.text("h1 bdi").await, "web");
        assert_eq!(browser.text(".who").await, "member in project ours");
        browser
            .open(&format!("data:text/html,<a href='{root}/services/web'>from a chat</a>"))
            .await;
        browser.click("a").await;
        browser.shows("h1 bdi", "web").await;
        browser.open(&root).await;
        browser.console().await;

        // The service in trouble comes first.
        assert_eq!(browser.text("tbody bdi").await, MARKUP);
        assert_eq!(browser.text("tbody .cause").await, "Missing reading");
        browser.click("tbody a").await;
        assert_eq!(browser.text("h1 bdi").await, MARKUP);
        assert_eq!(browser.eval("[document.images.length, document.cookie]").await, json!([0, ""]));

        browser.set_width(360).await;
        browser.open(&format!("{root}/services/web")).await;
        assert_eq!(browser.eval("document.documentElement.scrollWidth <= innerWidth").await, true);
        let time = "document.querySelector('#journal td').offsetWidth > 200";
        assert_eq!(browser.eval(time).await, true);
        for tone in ["forecast", "demand", "other", "plan"] {
            let drawn =
                format!("document.querySelector('g[data-tone={tone}]').getBBox().width > 0");
            assert_eq!(browser.eval(&drawn).await, true, "{tone}");
        }
        browser.type_in("[name=size]", "7").await;
        browser.click("[action$=pause] button").await;
        assert_eq!(browser.text("[action$=resume]").await, "Resume");
        assert_eq!(home.service("web")["pause"]["size"], 7);
        browser.click("[action$=resume] button").await;
        until("the pause has ended", || home.service("web")["pause"].is_null());
        assert_eq!(browser.console().await, [""; 0]);
    });
}

#[test]
fn a_page_follows_its_service_in_one_zone_and_a_stale_form_changes_nothing() {
    let cloud = simulated(&["web"]);
    cloud.cloud().stacks.get_mut("web").unwrap().properties["timezone"] = json!("Asia/Tokyo");
    let home = Home::new(cloud.variables("ours"));
    let daemon = home.start();
    daemon.logs("was done");
    let page = format!("{}/services/web", daemon.api("").root);

    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let browser = Browser::start().await;
        browser.open(&page).await;
        browser.click("[data-hours='6']").await;
        let zoomed = browser.text(".when").await;
        browser.type_in("[name=size]", "4").await;
        home.run("pause web --size 8");
        daemon.logs("to 8 was done");
        // A new pause has it decide again, and so warn, without waiting for the next slot.
        home.run("pause web --size 8 --until 2100-01-01T00:00Z");
        browser.shows("#pause", "paused at size 8 until Fri 1 Jan 2100, 09:00").await;
        browser.shows("#overview", "holding back a change from 8").await;
        assert_eq!(browser.text(".when").await, zoomed);
        assert_eq!(
            browser.eval("/\\dZ/.test(document.querySelector('main').innerText)").await,
            false
        );
        // The pause itself is information, and does not look like trouble.
        assert_eq!(browser.eval(VISIBLE_TROUBLE).await, json!(["held_by_pause"]));
        browser.shows(".scores", "Last day").await;
        assert!(!browser.text(".scores").await.contains("Last week"), "it is only hours old");

        // The form that was being filled in is still the one from before that pause.
        browser.click("[action$=pause] button").await;
        assert!(browser.text("[role=alert]").await.contains("someone has paused or resumed"));
        assert_eq!(home.service("web")["pause"]["size"], 8);

        browser.type_in("[name=size]", "99").await;
        browser.eval("document.querySelector('[action$=pause]').noValidate = true").await;
        browser.click("[action$=pause] button").await;
        browser.shows("[role=alert]", "the size must be from 1 to 9, not 99").await;
        assert_eq!(browser.text("h1 bdi").await, "web");

        daemon.process.signal("KILL");
        browser.shows("#outdated:not([hidden])", "may be out of date").await;
    });
}
