//! A simulated cloud, for tests of the daemon itself.

use jiff::{Timestamp, ToSpan};
use serde_json::{Value, json};
use tideline_simulator::{Cloud, Fate, Served, Stack};

/// The project `ours`, with stacks that have carried a wave of demand on nine servers for hours.
/// That is far too many at any time of day, so each is soon resized.
pub(crate) fn simulated(names: &[&str]) -> Served {
    let now = Timestamp::now();
    let stack = |name: &&str| {
        let properties = json!({"mode": "act", "max_size": 9, "capacity_per_instance": 0.8});
        // It peaks now, so a test sees the same demand at any time of day.
        let wave = move |second: i64| 2.5 + ((second - now.as_second()) as f64 / 4000.0).cos();
        let mut stack = Stack::new("ours", properties, (9, now - 8.hours()), wave);
        stack.fate = Fate::Completes(1);
        ((*name).to_owned(), stack)
    };
    Served::start(Cloud { stacks: names.iter().map(stack).collect(), ..Cloud::default() }).unwrap()
}

/// Its entry for a `clouds.yaml`.
pub(crate) fn entry_of(cloud: &Served) -> Value {
    let variables = cloud.variables("ours").map(|(name, value)| (name[3..].to_lowercase(), value));
    json!({"auth": variables.into_iter().collect::<Value>()})
}
