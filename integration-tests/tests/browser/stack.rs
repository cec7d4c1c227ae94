//! A tenant's pages, in front of a stack of the real cloud.

use serde_json::{Value, json};

use super::driver::Browser;
use crate::adopt::untagged;
use crate::support::{Cloud, Home, PASSWORD, Template, until};

/// What the page shows, read at one moment.
const SHOWN: &str = "{
    chart: JSON.parse(document.querySelector('figure').dataset.chart),
    size: document.querySelector('#size span').textContent,
    why: document.querySelector('#size small').textContent,
    demand: document.querySelector('#reading span').textContent,
    journal: [...document.querySelectorAll('#journal time')].map((time) => time.dateTime),
}";

fn json_of(home: &Home, line: &str) -> Value {
    serde_json::from_str(&home.run(&format!("{line} --json"))).unwrap()
}

fn second(time: &Value) -> i64 {
    time.as_str().unwrap().parse::<jiff::Timestamp>().unwrap().as_second()
}

/// Each row of `history` is in the chart, with its demand and its instances.
fn assert_is_drawn(chart: &Value, history: &Value) {
    let [demand, ran] = [&chart["panels"][0]["layers"][1], &chart["panels"][1]["layers"][0]];
    assert_eq!(
        [&chart["panels"][0]["title"], &chart["panels"][1]["title"]],
        ["Demand (cores)", "Instances"]
    );
    for row in history["rows"].as_array().unwrap() {
        let at = second(&row["timestamp"]);
        let drawn = &demand["values"][(at - demand["start"].as_i64().unwrap()) as usize / 10];
        let kept = row["demand"].as_f64().unwrap();
        assert!((drawn.as_f64().unwrap() - kept).abs() <= 0.005 * kept, "{row}: {demand}");
        let step =
            ran["steps"].as_array().unwrap().iter().rfind(|step| step[0].as_i64() <= Some(at));
        assert!(row["instances"].is_null() || step.unwrap()[1] == row["instances"], "{row}: {ran}");
    }
}

#[test]
fn a_tenant_declares_a_stack_sees_its_resize_as_the_commands_do_and_pauses_it() {
    let cloud = Cloud::shared();
    let [own, tenant] = [(); 2].map(|()| cloud.project());
    let mut template = Template::servers(2);
    template.take_service();
    let stack = untagged(&tenant, "web", &template, json!({}));
    stack.load(2.5);
    let home = Home::new(own.variables()).configured(&json!({"trusts": true}));
    let daemon = home.start();
    let api = daemon.api(&tenant.token);
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let browser = runtime.block_on(Browser::start());

    runtime.block_on(async {
        browser.open(&api.root).await;
        browser.sign_in(&tenant.name, PASSWORD, &tenant.name).await;
        assert_eq!(browser.text(".who").await, format!("{0} in project {0}", tenant.name));
        browser.click("[href='/declare']").await;
        browser.type_in("[name=target]", "web").await;
        browser.click(".primary").await;
        assert!(browser.text("[role=alert]").await.contains("max_size is required"));
        browser.type_in("[name=max_size]", "3").await;
        browser.click(".primary").await;
        assert_eq!(browser.text("h1 bdi").await, "web");
    });
    // The form has no field for the slot, and this test has no time for the usual one.
    let quick = json!({"slot": "10s", "boot_time": "10s", "changes_per_day": 200});
    api.call("PATCH /v1/services/web", &json!({"properties": quick}));
    daemon.logs("would grow");
    assert_eq!(stack.updates(), 0);

    runtime.block_on(async {
        browser.type_in("[name=max_size]", "4").await;
        browser.click("option[value=act]").await;
        browser.click("[action$=settings] button").await;
    });
    daemon.logs("to 4 was done");
    until("the page is loaded between two decisions", || {
        let told = || ["explain web", "history web"].map(|line| json_of(&home, line));
        let [explained, history] = told();
        let shown = runtime.block_on(async {
            browser.open(&format!("{}/services/web", api.root)).await;
            browser.eval(SHOWN).await
        });
        let text = api.get("/v1/services/web/explanation")["decision_text"].take();
        let [later, longer] = told();
        if later["decision"] != explained["decision"] || longer != history {
            return false;
        }
        assert_is_drawn(&shown["chart"], &history);
        assert_eq!([&shown["size"], &shown["why"]], [&json!("4"), &text]);
        assert!(text.as_str().unwrap().contains(" 4"), "it is about another size: {text}");
        let kept = history["rows"].as_array().unwrap().last().unwrap()["demand"].as_f64().unwrap();
        let demand = shown["demand"].as_str().unwrap().strip_suffix(" cores").unwrap();
        let value: f64 = demand.trim_start_matches("at least ").parse().unwrap();
        assert!((value - kept).abs() <= 0.005 * kept, "{shown} {history}");
        // The two servers were saturated before the resize, so the chart must mark lower bounds.
        assert_ne!(shown["chart"]["panels"][0]["layers"][1]["lower_bounds"], json!([]));
        let reading = &explained["decision"]["reading"];
        assert!(
            reading.is_null() || demand.starts_with("at least") == reading["exact"].is_null(),
            "{shown} {reading}"
        );
        let times: Vec<_> = shown["journal"].as_array().unwrap().iter().rev().map(second).collect();
        let journal: Vec<_> =
            explained["journal"].as_array().unwrap().iter().map(|one| second(&one["at"])).collect();
        assert!(
            times.is_sorted() && journal.iter().all(|at| times.contains(at)),
            "{shown} {explained}"
        );
        true
    });

    runtime.block_on(async {
        browser.type_in("[name=size]", "1").await;
        browser.click("[action$=pause] button").await;
        browser.shows("#pause", "paused at size 1").await;
    });
    stack.settles_at(1..=1);
    let updates = stack.updates();
    runtime.block_on(async {
        browser.shows("#next", "until the service is resumed").await;
        browser.shows("#overview", "Too few instances during a pause").await;
        let shown = browser.eval(SHOWN).await;
        let plan = &shown["chart"]["panels"][1]["layers"][1]["steps"];
        assert!(
            shown["size"] == "1" && plan.as_array().unwrap().len() == 1 && plan[0][1] == 1,
            "{shown}"
        );
    });
    assert_eq!((stack.updates(), tenant.servers().len()), (updates, 1));
}
