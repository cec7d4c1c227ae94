//! The scaling policies that a template gives a group.

use std::time::Duration;

use super::Adjustment;
use crate::heat::levels::Level;
use crate::heat::resources::Resources;
use crate::heat::template::{GET_ANYTHING, calls, resolved, signed, text};

/// Each type of policy, and what it calls its group, the type of its adjustment, the amount, and
/// the least step.
const POLICIES: [(&str, [&str; 4]); 2] = [
    (
        "OS::Heat::ScalingPolicy",
        ["auto_scaling_group_id", "adjustment_type", "scaling_adjustment", "min_adjustment_step"],
    ),
    (
        "AWS::AutoScaling::ScalingPolicy",
        ["AutoScalingGroupName", "AdjustmentType", "ScalingAdjustment", "MinAdjustmentStep"],
    ),
];

#[derive(Clone)]
pub(in crate::heat) struct Policy {
    pub(in crate::heat) name: String,
    pub(in crate::heat) adjustment: Adjustment,
    /// For how long after it the group drops every signal.
    pub(in crate::heat) cooldown: Duration,
}

impl Level<'_> {
    /// Those of the level's group, the quickest first. Heat finds a policy's group only in the same
    /// stack. One whose adjustment is computed is left out, as its effect cannot be foreseen.
    pub(in crate::heat) fn policies(&self, resources: &Resources) -> Vec<Policy> {
        let group = self.resource;
        if !group.is_scaling_group() {
            return Vec::new();
        }
        let beside = resources.all().filter(|one| one.home() == group.home());
        let made = beside.filter(|one| one.status != "INIT_COMPLETE").filter_map(|one| {
            self.policy(&one.name, POLICIES.iter().find(|(kind, _)| *kind == one.kind)?.1)
        });
        let mut policies: Vec<_> = made.collect();
        policies.sort_by_key(|policy| (policy.cooldown, policy.name.clone()));
        policies
    }

    fn policy(&self, name: &str, [its_group, kind, amount, least]: [&str; 4]) -> Option<Policy> {
        let of = |property| resolved(self.template.property(name, property), &self.parameters);
        if !calls(of(its_group), &GET_ANYTHING, &self.resource.name) {
            return None;
        }
        let (amount, least) = (signed(of(amount)).filter(|amount| amount.is_finite())?, of(least));
        let adjustment = match &*text(of(kind)).replace('_', "").to_lowercase() {
            "changeincapacity" => Adjustment::By(amount as i64),
            "exactcapacity" => Adjustment::To(amount as u32),
            "percentchangeincapacity" => Adjustment::Percent {
                percent: amount,
                least: if least.is_null() { 0 } else { signed(least)? as u32 },
            },
            _ => return None,
        };
        let seconds = [of("cooldown"), self.resolved("cooldown")].into_iter().filter_map(signed);
        let cooldown = Duration::from_secs((seconds.fold(0.0, f64::max) as u32).into());
        Some(Policy { name: name.to_owned(), adjustment, cooldown })
    }
}
