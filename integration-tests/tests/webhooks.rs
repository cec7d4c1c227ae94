//! Events reach real HTTP servers, from a daemon in front of a simulated cloud.

use std::net::TcpListener;

use serde_json::{Value, json};

use crate::support::{Client, Home, Receiver, SECRET_PATH, free_port, simulated, until};

#[test]
fn each_gets_its_events_in_order_whatever_the_others_do_and_no_address_is_shown() {
    let cloud = simulated(&["web", "mail"]);
    cloud.cloud().stacks.get_mut("web").unwrap().properties["webhooks"] =
        json!(["chat", "picky", "silent", "theirs"]);
    let [audit, chat, picky, theirs] = [&[500, 503][..], &[], &[400], &[]].map(Receiver::start);
    // It takes connections, and never answers.
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let metrics = free_port();
    let home = Home::new(cloud.variables("ours")).configured(&json!({
        "metrics_listen": format!("127.0.0.1:{metrics}"),
        "webhooks": {
            "audit": {"url": audit.url, "all_services": true, "headers": {"X-Key": "t0ps3cret"}},
            "chat": {"url": chat.url, "format": "chat", "events": ["operations"]},
            "picky": {"url": picky.url},
            "silent": {"url": format!("http://{}/{SECRET_PATH}", silent.local_addr().unwrap())},
            "theirs": {"url": theirs.url, "projects": ["theirs"]},
        },
    }));
    let daemon = home.start();

    let line = chat.accepts("was done").body;
    assert!(line["text"].as_str().unwrap().starts_with("web: the change from 9 to"), "{line}");
    picky.accepts("was done");
    assert_ne!(picky.posts()[0].body["id"], picky.posts()[1].body["id"], "400 is not retried");
    let texts_of = |name: &str| -> Vec<Value> {
        let posts = audit.posts().into_iter().filter(|post| post.answer == 204);
        posts
            .filter(|post| post.body["serviceName"] == name)
            .map(|post| post.body["text"].clone())
            .collect()
    };
    for name in ["web", "mail"] {
        until("all have arrived", || {
            texts_of(name).len() == daemon.timeline(name, "journal").len()
        });
        let place =
            |text: &str| texts_of(name).iter().position(|one| one.as_str().unwrap().contains(text));
        until("its change has arrived", || place("was done").is_some());
        assert!(place("shrinking from 9").unwrap() < place("was done").unwrap());
    }
    let posts = audit.posts();
    assert!(
        posts[0].body == posts[2].body && posts[0].head.contains("x-key: t0ps3cret"),
        "{posts:?}"
    );
    assert!(
        chat.posts().iter().all(|post| post.body["text"].as_str().unwrap().starts_with("web: the"))
    );
    assert!(theirs.posts().is_empty());
    home.shows("web", r#"no webhook \"theirs\""#);
    assert_eq!(home.service("web")["health"], "ok");

    let scraped = Client::local(metrics, "").get("/metrics").to_string();
    assert!(scraped.contains(r#"webhook_events_unsent{webhook=\"silent\"}"#), "{scraped}");
    daemon.logs(r#"the webhook "silent" failed"#);
    drop(silent);
    let (report, log) = (home.fails("check", 1), daemon.log());
    assert!(
        report.contains("FAILED webhook silent") && report.contains("ok     webhook chat"),
        "{report}"
    );
    assert!(
        ![report, log].iter().any(|text| text.contains(SECRET_PATH) || text.contains("t0ps3cret"))
    );

    // What waits survives a crash, and goes to the webhook's new address.
    daemon.process.end("KILL");
    let revived = Receiver::start(&[]);
    home.write("tideline.yaml", &json!({"webhooks": {"silent": {"url": revived.url}}}).to_string());
    let _daemon = home.start();
    revived.accepts("shrinking from 9");
}

#[test]
fn a_service_that_loses_its_tag_still_tells_its_webhook() {
    let (cloud, chat) = (simulated(&["web"]), Receiver::start(&[]));
    cloud.cloud().stacks.get_mut("web").unwrap().properties["webhooks"] = json!("chat");
    let home = Home::new(cloud.variables("ours"))
        .configured(&json!({"webhooks": {"chat": {"url": chat.url, "format": "chat"}}}));
    let _daemon = home.start();
    chat.accepts("was done");
    cloud.cloud().stacks.get_mut("web").unwrap().is_tagged = false;
    chat.accepts("problem: the stack has lost its tag");
}
