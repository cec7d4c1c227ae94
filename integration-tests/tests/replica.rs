//! Three replicas that share PostgreSQL.

use std::time::{Duration, Instant};

use serde_json::json;

use crate::support::{Cloud, Daemon, Home, Postgres, Relay, Stack, Template, simulated, until};

const LEASE: Duration = Duration::from_secs(10);
const NAMES: [&str; 4] = ["a", "b", "c", "d"];

/// The services that a replica has taken up since its log was `since` bytes long.
fn taken(replica: &Daemon<'_>, since: usize) -> usize {
    replica.log()[since..].matches("took the service").count()
}

/// Sends `signal` to the replica that changed the first stack, and checks that the others go on.
fn survives(signal: &str, afterwards: impl Fn(&Daemon<'_>)) {
    let (cloud, postgres) = (Cloud::shared(), Postgres::new());
    let project = cloud.project();
    let config = json!({"postgres": postgres.url(), "lease": LEASE.as_secs()});
    let home = Home::new(project.variables()).configured(&config);
    let mut replicas = vec![home.start(), home.start(), home.start()];
    let stacks = NAMES.map(|name| Template::placeholders(1, 0).launch(&project, name));
    NAMES.iter().for_each(|name| home.hold(name, 2));
    let done = |replica: &Daemon<'_>| replica.log().matches("from 1 to 2 was done").count();
    until("all have grown", || replicas.iter().map(done).sum::<usize>() == NAMES.len());

    replicas.sort_by_key(done);
    let victim = replicas.pop().unwrap();
    let lengths: Vec<_> = replicas.iter().map(|replica| replica.log().len()).collect();
    victim.process.signal(signal);
    let since = Instant::now();
    until("its services have moved", || {
        replicas.iter().zip(&lengths).map(|(one, &at)| taken(one, at)).sum::<usize>()
            >= done(&victim)
    });
    assert!(since.elapsed() < 2 * LEASE, "{:?}", since.elapsed());

    NAMES.iter().for_each(|name| home.hold(name, 3));
    stacks.iter().for_each(|stack| stack.settles_at(3..=3));
    afterwards(&victim);
    assert_eq!(stacks.each_ref().map(Stack::updates), [2; 4]);
}

#[test]
fn a_killed_ones_services_move_within_two_leases() {
    survives("KILL", |_| {});
}

#[test]
fn a_frozen_one_that_wakes_up_late_sends_nothing() {
    survives("STOP", |frozen| {
        frozen.process.signal("CONT");
        frozen.logs("another replica has taken the service over");
        frozen.decisions("a", 3);
    });
}

#[test]
fn one_whose_store_goes_silent_is_not_ready_and_its_services_move() {
    let (cloud, postgres) = (simulated(&NAMES), Postgres::new());
    let relay = Relay::to(postgres.port);
    let homes = [relay.port, postgres.port].map(|port| {
        let config = json!({"postgres": Postgres::url_at(port), "lease": LEASE.as_secs()});
        Home::new(cloud.variables("ours")).configured(&config)
    });
    let cut_off = homes[0].start();
    until("it has all the services", || taken(&cut_off, 0) == NAMES.len());
    relay.set_silent(true);
    let other = homes[1].start();
    until("its services have moved", || taken(&other, 0) >= NAMES.len());
    cut_off.logs(&format!("127.0.0.1:{}: no answer within", relay.port));
    assert_eq!(cut_off.api("").status("GET /readyz"), 503);

    relay.set_silent(false);
    until("it is ready again", || cut_off.api("").status("GET /readyz") == 200);
}
