//! The project's quota in Nova, and how far it lets a change go.

use serde_json::Value;
use tideline_cloud::{Api, Project, Request, ServerRecord};
use tideline_core::{Code, Condition};

use crate::{Error, Roster};

/// Each resource's name for the operator, and the keys of its limit and its use in `GET /limits`.
const RESOURCES: [(&str, &str, &str); 3] = [
    ("instances", "maxTotalInstances", "totalInstancesUsed"),
    ("cores", "maxTotalCores", "totalCoresUsed"),
    ("MiB of memory", "maxTotalRAMSize", "totalRAMUsed"),
];

/// Instances, cores and MiB of memory.
pub(crate) type Usage = [u64; 3];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Quota {
    /// `None` is no limit.
    pub(super) limits: [Option<u64>; 3],
    pub(super) used: Usage,
    /// For each tier, what one more member takes.
    pub(super) member_costs: Vec<Usage>,
}

impl Quota {
    /// For tiers whose members each have servers like these. `None` if Nova does not tell.
    pub(crate) async fn read(
        project: &Project,
        members: &[Vec<&ServerRecord>],
    ) -> Result<Option<Self>, Error> {
        let mut member_costs = Vec::new();
        for servers in members {
            let [mut cores, mut ram] = [0_u64; 2];
            for server in servers {
                if let Some(size) = project.flavor_of(server).await? {
                    (cores, ram) =
                        (cores + u64::from(size.vcpus), ram.saturating_add(size.ram_mib));
                }
            }
            member_costs.push([servers.len() as u64, cores, ram]);
        }
        let answer = match project.json::<Value>(&Request::get(Api::Nova, &["limits"])).await {
            Err(error) if error.is_not_offered() || matches!(error.status(), Some(403 | 404)) => {
                return Ok(None);
            }
            answer => answer?,
        };
        let figure = |key: &str| answer["limits"]["absolute"][key].as_u64();
        Ok(Some(Self {
            limits: RESOURCES.map(|(_, limit, _)| figure(limit)),
            used: RESOURCES.map(|(_, _, used)| figure(used).unwrap_or(0)),
            member_costs,
        }))
    }

    /// Whether the project may use this much more.
    pub(crate) fn covers(&self, more: Usage) -> bool {
        let fits = |at: usize| {
            self.limits[at].is_none_or(|limit| more[at] <= limit.saturating_sub(self.used[at]))
        };
        (0..RESOURCES.len()).all(fits)
    }

    /// Whether the project may have one more member of this tier.
    pub(crate) fn covers_member_of(&self, tier: usize) -> bool {
        self.member_costs.get(tier).is_none_or(|&cost| self.covers(cost))
    }

    /// The largest orders that it covers, if it does not cover these. The tiers of a chain each
    /// get the same share of the members that they asked for.
    pub(crate) fn cut(&self, rosters: &[Roster], asked: &[u32]) -> Option<Vec<u32>> {
        let builds = |orders: &[u32]| -> Vec<u32> {
            rosters.iter().zip(orders).map(|(roster, &order)| roster.builds(order)).collect()
        };
        let (mut orders, at_first) = (asked.to_vec(), builds(asked));
        loop {
            let now = builds(&orders);
            let cost = |at: usize| {
                let of_tier =
                    |(&members, cost): (&u32, &Usage)| cost[at].saturating_mul(members.into());
                now.iter().zip(&self.member_costs).map(of_tier).fold(0, u64::saturating_add)
            };
            if self.covers(std::array::from_fn(cost)) {
                return (orders != asked).then_some(orders);
            }
            let share = |&tier: &usize| f64::from(now[tier]) / f64::from(at_first[tier]);
            let building = (0..now.len()).filter(|&tier| now[tier] > 0);
            orders[building.max_by(|a, b| share(a).total_cmp(&share(b)))?] -= 1;
        }
    }

    /// Names the resource that has room for the fewest members.
    pub(super) fn condition(&self) -> Condition {
        let room = |at: usize| {
            let cost = self.member_costs.iter().map(|cost| cost[at]).max()?;
            Some((self.limits[at]?.saturating_sub(self.used[at]).checked_div(cost)?, at))
        };
        let scarcest = (0..RESOURCES.len()).filter_map(room).min().map(|(_, at)| at);
        let named = (0..RESOURCES.len()).filter(|&at| scarcest.is_none_or(|only| at == only));
        let figures: Vec<_> = named
            .filter_map(|at| Some(format!("{} {}", self.limits[at]?, RESOURCES[at].0)))
            .collect();
        Condition::new(
            Code::QuotaReached,
            format!("the project's quota is {}", figures.join(" and ")),
        )
        .remedy("ask the cloud's administrator to raise it")
    }
}
