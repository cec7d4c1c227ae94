//! The scaling policies that a template gives a group.

use std::time::Duration;

use super::levels::Level;
use super::resources::{AUTO_SCALING_GROUP, Resources};
use super::template::{GET_ANYTHING, calls, resolved, signed};
use crate::Adjustment;

const SCALING_POLICY: &str = "OS::Heat::ScalingPolicy";

#[derive(Clone)]
pub(super) struct Policy {
    pub(super) name: String,
    pub(super) adjustment: Adjustment,
    /// For how long after it the group drops every signal.
    pub(super) cooldown: Duration,
}

impl Level<'_> {
    /// Those of the level's group, the quickest first. Heat finds a policy's group only in the same
    /// stack. One whose adjustment is computed is left out, as its effect cannot be foreseen.
    pub(super) fn policies(&self, resources: &Resources) -> Vec<Policy> {
        let group = self.resource;
        if group.kind != AUTO_SCALING_GROUP {
            return Vec::new();
        }
        let beside = resources.all().filter(|one| one.home() == group.home());
        let made = beside.filter(|one| one.kind == SCALING_POLICY && one.status != "INIT_COMPLETE");
        let mut policies: Vec<_> = made.filter_map(|one| self.policy(&one.name)).collect();
        policies.sort_by_key(|policy| (policy.cooldown, policy.name.clone()));
        policies
    }

    fn policy(&self, name: &str) -> Option<Policy> {
        let of = |resource, property| {
            resolved(self.template.property(resource, property), &self.parameters)
        };
        let group = &self.resource.name;
        if !calls(of(name, "auto_scaling_group_id"), &GET_ANYTHING, group) {
            return None;
        }
        let amount = signed(of(name, "scaling_adjustment"))?;
        let least = of(name, "min_adjustment_step");
        let adjustment = match of(name, "adjustment_type").as_str()? {
            "change_in_capacity" => Adjustment::By(amount as i64),
            "exact_capacity" => Adjustment::To(amount as u32),
            "percent_change_in_capacity" => Adjustment::Percent {
                percent: amount as i64,
                least: if least.is_null() { 0 } else { signed(least)? as u32 },
            },
            _ => return None,
        };
        let seconds = signed(of(name, "cooldown")).or(signed(of(group, "cooldown"))).unwrap_or(0.0);
        let cooldown = Duration::from_secs((seconds as u32).into());
        Some(Policy { name: name.to_owned(), adjustment, cooldown })
    }
}
