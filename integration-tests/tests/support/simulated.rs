//! A simulated cloud, for tests of the daemon itself.

use jiff::{Timestamp, ToSpan};
use serde_json::json;
use tideline_simulator::{Cloud, Fate, Served, Stack};

/// The project `ours`, with stacks that have carried a wave of demand on four servers for hours.
pub(crate) fn simulated(names: &[&str]) -> Served {
    let stack = |name: &&str| {
        let properties = json!({"mode": "act", "max_size": 9, "capacity_per_instance": 0.4});
        let wave = |second: i64| 2.5 + (second as f64 / 4000.0).sin();
        let mut stack = Stack::new("ours", properties, (4, Timestamp::now() - 8.hours()), wave);
        stack.fate = Fate::Completes(1);
        ((*name).to_owned(), stack)
    };
    Served::start(Cloud { stacks: names.iter().map(stack).collect(), ..Cloud::default() }).unwrap()
}
