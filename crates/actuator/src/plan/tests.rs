use std::ops::RangeInclusive;

use super::*;
use crate::Inspection;
use crate::Member::{self, Down, Serving, Unbuilt};
use crate::snapshot::Readiness;

fn change(members: &[Member], size: u32, bounds: RangeInclusive<u32>) -> Option<Change> {
    let roster = &Roster { members: members.to_vec(), ..Roster::default() };
    TierGoal::change(&[TierGoal { bounds, ..TierGoal::new(roster, size, 5) }]).ok()
}

/// The sizes that tiers of the sizes `from` reach on their way `to` others, and the limit.
fn reached(from: &[u32], to: &[u32], found: Inspection) -> (Vec<u32>, Option<Limit>) {
    let rosters = from.iter().copied().map(Roster::serving).collect();
    let mut snapshot = Snapshot::new(rosters, Readiness::Idle, String::new(), 0);
    snapshot.inspection = Some(found);
    let goal = Goal::Sizes { sizes: to, max_sizes: &[10, 10] };
    let Change { sizes, limit, .. } = Plan::toward(&snapshot, goal, |_| None).change;
    (sizes, limit)
}

#[test]
fn growth_goes_as_far_as_the_scarcest_resource_and_a_chain_shares_it() {
    let within = |limits, used| {
        let quota = Some(Quota { limits, used, member_costs: vec![[1, 2, 512]; 2] });
        Inspection { quota, ..Inspection::default() }
    };
    let (cut, used) = (|sizes: &[u32]| (sizes.to_vec(), Some(Limit::Quota)), [2, 4, 1024]);
    assert_eq!(reached(&[2], &[6], within([Some(5), None, None], used)), cut(&[5]));
    assert_eq!(reached(&[2], &[6], within([Some(5), Some(9), None], used)), cut(&[4]));
    assert_eq!(reached(&[2], &[6], within([None, None, Some(1500)], used)), cut(&[2]));
    assert_eq!(reached(&[1, 1], &[3, 5], within([Some(5), None, None], used)), cut(&[2, 3]));
    assert_eq!(reached(&[2], &[1], within([Some(0), None, None], used)), (vec![1], None));
}

#[test]
fn only_the_values_that_a_parameter_allows_are_ordered() {
    let odd = AllowedValues { modulos: vec![(2, 1)], ..AllowedValues::default() };
    let lists = vec![["1", "3", "5", "7", "9", "11"].map(str::to_owned).into()];
    for allowed in [odd, AllowedValues { lists, ..AllowedValues::default() }] {
        let found = Inspection { allowed: vec![allowed], ..Inspection::default() };
        let sizes = [1, 2, 4, 5, 10].map(|size| reached(&[3], &[size], found.clone()).0[0]);
        assert_eq!(sizes, [1, 3, 5, 5, 9]);
    }
}

#[test]
fn worked_cases() {
    let cases: [(&[Member], _, _, _); 8] = [
        (&[Down, Serving, Serving], 1, 0..=9, (2, 1, None)),
        (&[Down, Serving], 2, 0..=9, (3, 2, None)),
        (&[Serving, Down], 1, 0..=9, (2, 1, None)),
        (&[Down, Down, Serving], 4, 0..=9, (5, 3, Some(Limit::MaxSize))),
        (&[Unbuilt, Unbuilt, Serving, Serving], 2, 0..=9, (4, 4, Some(Limit::WouldHarm))),
        (&[Unbuilt, Serving, Serving], 1, 0..=9, (3, 3, Some(Limit::WouldHarm))),
        (&[Serving; 3], 5, 1..=4, (4, 4, Some(Limit::GroupMaximum))),
        (&[Serving; 3], 1, 2..=4, (2, 2, Some(Limit::GroupMinimum))),
    ];
    for (members, size, bounds, expected) in cases {
        let Change { order, sizes, limit } = change(members, size, bounds).unwrap();
        assert_eq!((order[0], sizes[0], limit), expected, "{members:?}");
    }
}

#[test]
fn nothing_is_ordered_while_any_order_would_delete_what_is_needed() {
    let roster = &Roster { members: vec![Serving], doomed: 2, ..Roster::default() };
    let toward = |size| TierGoal::change(&[TierGoal::new(roster, size, 9)]).ok();
    assert_eq!([1, 2, 4].map(|size| toward(size).is_some()), [true, false, false]);
}

#[test]
fn no_order_for_any_small_group_breaks_rule_11() {
    for (length, code) in (0..=5).flat_map(|n| (0..3_usize.pow(n)).map(move |code| (n, code))) {
        let kind = |at| [Serving, Down, Unbuilt][code / 3_usize.pow(at) % 3];
        let members: Vec<_> = (0..length).map(kind).collect();
        let serving = |kept: u32| {
            members.iter().take(kept as usize).filter(|&&one| one == Serving).count() as u32
        };
        for (size, top) in (0..=6).flat_map(|size| (1..=6).map(move |top| (size, top))) {
            let is_safe = |order: u32| {
                let down = members.iter().take(order as usize).filter(|&&one| one == Down);
                let decided = size.max(order - down.count() as u32);
                serving(order) >= decided.min(serving(length))
            };
            match change(&members, size, 1..=top) {
                Some(Change { order, .. }) => {
                    assert!(is_safe(order[0]) && (1..=top).contains(&order[0]));
                }
                None => assert!(!(1..=top).any(is_safe), "{members:?} {size} {top}"),
            }
        }
    }
}
