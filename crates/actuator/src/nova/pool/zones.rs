//! The order in which a pool's servers are started and stopped, so that its zones stay balanced.

use std::collections::{BTreeMap, VecDeque};

use tideline_cloud::ServerRecord;

/// Whether servers are added to the zones, or taken from them.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    Start = 1,
    Stop = -1,
}

/// Orders the candidates. Those of a lower rank all come first. Within a rank, the next server is
/// from the zone with the fewest `serving` ones for a start, or with the most for a stop. The order
/// in which they are given breaks ties.
pub(super) fn balanced<'a>(
    candidates: &[(u8, &'a ServerRecord)],
    serving: &[&ServerRecord],
    direction: Direction,
) -> Vec<&'a ServerRecord> {
    let mut queues: BTreeMap<(u8, &str), VecDeque<usize>> = BTreeMap::new();
    for (at, &(rank, server)) in candidates.iter().enumerate() {
        queues.entry((rank, server.zone())).or_default().push_back(at);
    }
    // The zone with the lowest score goes next.
    let mut scores: BTreeMap<&str, i64> = BTreeMap::new();
    for server in serving {
        *scores.entry(server.zone()).or_default() += direction as i64;
    }
    let next = || {
        let open = queues.iter_mut().filter(|(_, queue)| !queue.is_empty());
        let ((_, zone), queue) = open.min_by_key(|((rank, zone), queue)| {
            (*rank, scores.get(zone).copied().unwrap_or(0), queue.front().copied())
        })?;
        *scores.entry(zone).or_default() += 1;
        Some(candidates[queue.pop_front()?].1)
    };
    std::iter::from_fn(next).collect()
}
