//! The least capacity that covers a day in a limited number of changes (AidOps 4.2).

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::time::{Grid, Slot};

/// A size to order at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Step {
    /// When to order it.
    pub at: Timestamp,
    /// The size from then on.
    pub size: u32,
}

impl Step {
    /// The changes in `sizes`, which has one size per slot from `first` on and follows `before`.
    pub fn all(grid: Grid, first: Slot, sizes: &[u32], mut before: Option<u32>) -> Vec<Self> {
        let changes =
            sizes.iter().enumerate().filter(|&(_, &size)| before.replace(size) != Some(size));
        changes.map(|(ahead, &size)| Self { at: grid.start_of(first + ahead), size }).collect()
    }
}

/// The cheapest path found so far that ends in a given size.
#[derive(Clone, Copy)]
struct Path {
    paid: u64,
    size: u32,
    /// The slot of its last change.
    since: usize,
}

const IMPOSSIBLE: u64 = u64::MAX / 2;

/// One size per slot, never below `need`, with the least sum that `changes` changes allow.
///
/// Leaving the size `from` counts as a change, and one is allowed if `from` is too small. The work
/// grows with slots × changes × distinct sizes, where the paper's grows with the square of the slots.
pub fn cheapest_cover(need: &[u32], from: Option<u32>, changes: usize) -> Vec<u32> {
    let mut sizes: Vec<u32> = need.iter().copied().chain(from).collect();
    sizes.sort_unstable();
    sizes.dedup();
    let must_change = from.is_some_and(|from| need.iter().any(|&need| need > from));
    let useful = need.chunk_by(|a, b| a == b).count();
    let rows = changes.min(useful).max(must_change.into()) + 1;

    // Row k holds the paths with at most k changes, one for each size.
    let start = |row: usize, size: u32| {
        let reachable = row > 0 || from.is_none_or(|from| from == size);
        Path { paid: if reachable { 0 } else { IMPOSSIBLE }, size, since: 0 }
    };
    let mut paths: Vec<Vec<Path>> =
        (0..rows).map(|row| sizes.iter().map(|&size| start(row, size)).collect()).collect();
    let mut cheapest: Vec<Path> = Vec::with_capacity(need.len() * rows);
    for (slot, &need) in need.iter().enumerate() {
        for (row, paths) in paths.iter_mut().enumerate() {
            let can_change = row > 0 && slot > 0;
            let fewer =
                if can_change { cheapest[(slot - 1) * rows + row - 1].paid } else { IMPOSSIBLE };
            let mut best = Path { paid: IMPOSSIBLE, size: need, since: 0 };
            for path in paths {
                if fewer < path.paid {
                    (path.paid, path.since) = (fewer, slot);
                }
                path.paid =
                    if path.size < need { IMPOSSIBLE } else { path.paid + u64::from(path.size) };
                if path.paid < best.paid {
                    best = *path;
                }
            }
            cheapest.push(best);
        }
    }

    let mut plan = vec![0; need.len()];
    let mut end = need.len();
    for row in (0..rows).rev() {
        let Some(last) = end.checked_sub(1) else { break };
        let path = cheapest[last * rows + row];
        plan[path.since..end].fill(path.size);
        end = path.since;
    }
    plan
}

/// The largest of each value and the `ahead` that follow it: what must be ordered by then.
pub(crate) fn led(need: &[u32], ahead: usize) -> Vec<u32> {
    let peak = |slot: usize| need[slot..need.len().min(slot + ahead + 1)].iter().copied().max();
    (0..need.len()).filter_map(peak).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Tries every size up to 4 in every slot.
    fn brute_force(need: &[u32], from: Option<u32>, changes: usize) -> Option<u32> {
        let Some((&first, rest)) = need.split_first() else { return Some(0) };
        let total = |size: u32| {
            let left = changes.checked_sub(from.is_some_and(|from| from != size).into())?;
            Some(size + brute_force(rest, Some(size), left)?)
        };
        (first..=4).filter_map(total).min()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..Default::default() })]

        #[test]
        fn the_plan_equals_brute_force(
            need in prop::collection::vec(0..=4_u32, 0..9),
            from in prop::option::of(0..=4_u32),
            changes in 0..5_usize,
        ) {
            let plan = cheapest_cover(&need, from, changes);
            let allowed = if brute_force(&need, from, changes).is_some() { changes } else { 1 };
            let path: Vec<_> = from.iter().chain(&plan).collect();
            prop_assert!(path.windows(2).filter(|pair| pair[0] != pair[1]).count() <= allowed);
            prop_assert!(plan.len() == need.len() && plan.iter().zip(&need).all(|(size, need)| size >= need));
            prop_assert_eq!(Some(plan.iter().sum()), brute_force(&need, from, allowed));
        }
    }

    #[test]
    fn growth_is_ordered_a_boot_early() {
        assert_eq!(led(&[1, 1, 1, 5, 2, 1], 2), [1, 5, 5, 5, 2, 1]);
    }
}
