//! Reading the real Gnocchi, and its traps.

use serde_json::{Value, json};

use crate::support::{Cloud, Home, Template, until};

fn exact(points: &[Value]) -> Vec<f64> {
    points.iter().filter_map(|point| point["reading"]["exact"].as_f64()).collect()
}

#[test]
fn a_heat_group_reads_in_cores_at_any_slot_and_does_not_dip_when_its_size_changes() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let stack = Template::servers(2).launch(&project, "fine");
    stack.load(1.5);
    let same_servers = |name: &str, more: Value| {
        let properties = json!({"server_group": stack.id, "mode": "observe"});
        Template::placeholders(1, 0).with(properties).with(more).launch(&project, name)
    };
    same_servers("coarse", json!({"slot": "1m"}));
    same_servers("memory", json!({"metric": "memory.usage"}));
    same_servers("misspelt", json!({"metric": "cpu_util"}));
    same_servers("nobody", json!({"server_group": "nobody"}));
    same_servers("idle", json!({"server_group": "nobody", "missing_as_zero": true}));

    let (started, home) = (json!(jiff::Timestamp::now()), Home::new(project.variables()));
    let daemon = home.start();
    home.hold("fine", 2);
    home.shows("memory", r#""exact":256.0"#);
    assert!(
        daemon.timeline("memory", "demand")[0]["at"].as_str() < started.as_str(),
        "no backfill"
    );
    home.decisions("fine", 2);
    let steady_from = daemon.timeline("fine", "demand").len();
    home.hold("fine", 4);
    stack.settles_at(4..=4);
    home.decisions("fine", 3);
    // Four servers fill two pages of a search.
    home.shows("misspelt", "none of the group's 4 servers has the metric");
    home.hold("fine", 2);
    stack.settles_at(2..=2);
    home.shows("nobody", "no server whose server_group is nobody");
    home.shows("idle", r#""exact":0.0"#);

    // What happened during a restart is read afterwards.
    let before = daemon.timeline("fine", "demand");
    assert!(daemon.process.end("TERM"));
    std::thread::sleep(std::time::Duration::from_secs(25));
    let daemon = home.start();
    home.decisions("fine", 2);
    let after = daemon.timeline("fine", "demand");
    assert!(after.starts_with(&before) && after.len() >= before.len() + 3);

    let cores = exact(&after[steady_from..]);
    assert!(cores.len() >= 4 && cores.iter().all(|cores| *cores > 1.0), "{cores:?}");
    let mut coarse = Vec::new();
    until("a whole minute is read", || {
        coarse = exact(&daemon.timeline("coarse", "demand"));
        coarse.last().is_some_and(|cores| (cores - 1.5).abs() < 0.2)
    });
}

#[test]
fn a_saturated_heat_group_grows() {
    let cloud = Cloud::shared();
    let project = cloud.project();
    let template = Template::servers(1).with(json!({"capacity_per_instance": 1, "max_size": 2}));
    let (stack, home) = (template.launch(&project, "web"), Home::new(project.variables()));
    stack.load(5.0);
    let _daemon = home.start();
    stack.settles_at(2..=2);
    home.shows("web", r#"{"saturated":"#);
}
