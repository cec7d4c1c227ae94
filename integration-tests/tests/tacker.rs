//! Faults and chains, on Tacker's stand-in with a real Prometheus. `real_tacker` has the real one.

use serde_json::json;
use tideline_simulator::{Cloud, Operation, Power, Served, Stack, Vnf};

use crate::support::{Home, Prometheus, until};

struct Manager(Served);

impl Manager {
    fn new(aspects: &[&str]) -> Self {
        let vnf = Vnf {
            aspects: aspects.iter().map(|&id| (id.to_owned(), (0, 9))).collect(),
            ..Vnf::default()
        };
        Self(
            Served::start(Cloud { vnfs: [("vnf".to_owned(), vnf)].into(), ..Cloud::default() })
                .unwrap(),
        )
    }

    fn vnf<T>(&self, look: impl FnOnce(&mut Vnf) -> T) -> T {
        look(self.0.cloud().vnfs.get_mut("vnf").unwrap())
    }

    /// Waits for the operation with this number, and returns its aspect and steps.
    fn operation(&self, number: usize) -> (String, i64) {
        until("an operation is asked for", || self.vnf(|vnf| vnf.operations.len() >= number));
        let operations = self.vnf(|vnf| vnf.operations.clone());
        assert_eq!(operations.len(), number, "{operations:?}");
        (operations[number - 1].aspect.clone(), operations[number - 1].steps)
    }

    fn home(&self, prometheus: &Prometheus, tiers: &serde_json::Value) -> Home {
        let properties = json!({
            "mode": "act", "source": "prom", "metric": "calls", "capacity_per_instance": 100,
            "max_size": 6, "slot": "5s", "boot_time": "5s", "tiers": tiers,
        });
        let services = json!({"core": {"vnf": "vnf", "properties": properties}});
        Home::new(self.0.variables("ours"))
            .configured(&json!({"sources": prometheus.sources(), "services": services}))
    }
}

#[test]
fn a_lost_reply_scales_once_and_a_failed_operation_blocks_until_someone_ends_it() {
    let (tacker, prometheus) = (Manager::new(&["workers"]), Prometheus::start(&[]));
    let home = tacker.home(&prometheus, &json!([]));
    let daemon = home.start();
    tacker.vnf(|vnf| (vnf.loses_reply, vnf.page_size) = (true, Some(1)));
    home.hold("core", 4);
    assert_eq!(tacker.operation(1), ("workers".to_owned(), 3));
    assert!(!daemon.process.end("KILL"));
    let daemon = home.start();
    home.decisions("core", 2);
    tacker.vnf(|vnf| vnf.end("COMPLETED"));
    daemon.logs("from 1 to 4 was done");

    home.hold("core", 2);
    assert_eq!(tacker.operation(2).1, -2);
    tacker.vnf(|vnf| vnf.end("FAILED_TEMP"));
    home.shows("core", "FAILED_TEMP (no host has room): retry it, roll it back or fail it");
    home.decisions("core", 6);
    assert_eq!(tacker.operation(2).1, -2);
    tacker.vnf(|vnf| vnf.end("FAILED"));
    assert_eq!(tacker.operation(3).1, -2);
    tacker.vnf(|vnf| vnf.end("COMPLETED"));
    daemon.logs("from 4 to 2 was done");
}

#[test]
fn a_chain_of_aspects_follows_its_demand_one_operation_at_a_time() {
    let (tacker, prometheus) = (Manager::new(&["media", "signalling"]), Prometheus::start(&[]));
    let tiers = json!([{"group": "media"}, {"group": "signalling", "share": 0.5}]);
    prometheus.expose("vnf", &[("calls", 900.0)]);
    let home = tacker.home(&prometheus, &tiers);
    let daemon = home.start();
    for (number, aspect, steps) in [(1, "media", 5), (2, "signalling", 2)] {
        assert_eq!(tacker.operation(number), (aspect.to_owned(), steps));
        tacker.vnf(|vnf| vnf.end("COMPLETED"));
    }
    daemon.logs("from 1+1 to 6+3 was done");
}

#[test]
fn scaling_in_does_no_harm_when_the_oldest_server_is_off() {
    let (tacker, prometheus) = (Manager::new(&["workers"]), Prometheus::start(&[]));
    let now = jiff::Timestamp::now();
    let mut stack = Stack::new("ours", json!({}), (4, now), |_| 0.0);
    stack.is_tagged = false;
    stack.set_power(0, Power::Off, now);
    tacker.0.cloud().stacks.insert("vnf-vnf".to_owned(), stack);
    tacker.vnf(|vnf| vnf.aspects.insert("workers".to_owned(), (3, 9)));
    let home = tacker.home(&prometheus, &json!([]));
    let _daemon = home.start();
    home.shows("core", "is SHUTOFF");
    home.hold("core", 1);
    assert_eq!(tacker.operation(1).1, -2);
}

#[test]
fn after_5000_operations_one_that_changes_no_server_has_failed_and_is_the_last() {
    let (tacker, prometheus) = (Manager::new(&["workers"]), Prometheus::start(&[]));
    let past = Operation { aspect: "workers".to_owned(), steps: 1, state: "ROLLED_BACK" };
    tacker.vnf(|vnf| (vnf.operations, vnf.is_hollow) = (vec![past; 5000], true));
    let home = tacker.home(&prometheus, &json!([]));
    let daemon = home.start();
    home.hold("core", 3);
    assert_eq!(tacker.operation(5001).1, 2);
    tacker.vnf(|vnf| vnf.end("COMPLETED"));
    daemon.logs("failed: Tacker's operation vnf.5000 moved the scale level and changed no server");
    home.hold("core", 1);
    home.decisions("core", 6);
    assert_eq!(tacker.operation(5001).1, 2);
}
