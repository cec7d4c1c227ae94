//! Two replicas on a Galera cluster whose writer is killed.

use std::time::Instant;

use serde_json::{Value, json};
use tideline_simulator::Fate;

use crate::support::{Galera, Home, MariaDb, Relay, simulated, until};

/// Each is named after how far its change has come when the writer dies, and grows to this size.
const STAGES: [(&str, u32); 4] =
    [("running", 3), ("unanswered", 5), ("uncommitted", 6), ("later", 7)];

#[test]
#[ignore = "takes over three minutes"]
fn the_writer_is_killed_in_the_middle_of_changes_and_nothing_is_lost_or_sent_twice() {
    let (galera, cloud) = (Galera::start(), simulated(&STAGES.map(|(name, _)| name)));
    let relay = Relay::to(galera.port);
    let config = json!({"database": MariaDb::url_at(relay.port), "lease": 10});
    let home = Home::new(cloud.variables("ours")).configured(&config);
    let stack = |name: &str| cloud.cloud().stacks[name].clone();
    let replicas = [home.start(), home.start()];
    let journal = |name: &str| replicas[0].timeline(name, "journal");
    let times_done = |name: &str, size: u32| {
        let is_it = |entry: &&Value| {
            let text = entry.to_string();
            text.contains(&format!(r#""goal":[{size}]"#)) && text.contains(r#""outcome":"done""#)
        };
        journal(name).iter().filter(is_it).count()
    };
    STAGES.iter().for_each(|(name, _)| home.hold(name, 2));
    until("all have settled", || STAGES.iter().all(|(name, _)| times_done(name, 2) == 1));
    let before = STAGES.map(|(name, _)| (stack(name).updates(), journal(name)));

    let [running, unanswered, uncommitted, later] = STAGES;
    cloud.cloud().stacks.get_mut(running.0).unwrap().fate = Fate::Completes(30);
    home.hold(running.0, running.1);
    until("Heat is at work", || stack(running.0).is_updating());
    // A change is stored before it is sent, and only then does a status have its goal.
    let order = |(name, size): (&str, u32)| {
        let trap = relay.trap_commit_after(&format!(r#""from":[2],"goal":[{size}]"#));
        home.hold(name, size);
        trap.wait()
    };
    order(unanswered).lose_answer();
    let held_back = order(uncommitted);
    let writer = &galera.nodes[0];
    assert_eq!(writer.sql("SELECT COUNT(*) > 0 FROM information_schema.innodb_trx"), "1");
    assert!(stack(running.0).is_updating());
    assert_eq!([unanswered.0, uncommitted.0].map(|name| stack(name).size()), [2, 2]);
    writer.kill();
    let killed = Instant::now();
    drop(held_back);

    home.hold(later.0, later.1);
    until("both are ready", || replicas.iter().all(|one| one.api("").status("GET /readyz") == 200));
    println!("the store was back after {:?}", killed.elapsed());
    for (name, size) in [later, uncommitted, running, unanswered] {
        until(&format!("{name} has grown"), || times_done(name, size) > 0);
        println!("{name} was done after {:?}", killed.elapsed());
    }
    for ((name, size), (updates, entries)) in STAGES.into_iter().zip(before) {
        assert_eq!((stack(name).size(), stack(name).updates()), (size, updates + 1), "{name}");
        assert_eq!(times_done(name, size), 1, "{name}");
        let journal = journal(name);
        let copies = |entry: &Value| journal.iter().filter(|other| *other == entry).count();
        assert!(entries.iter().chain(&journal).all(|entry| copies(entry) == 1), "{journal:#?}");
        assert_eq!(home.service(name)["pause"]["size"], size);
    }
    assert!(replicas.iter().all(|replica| !replica.log().contains(MariaDb::PASSWORD)));
}
