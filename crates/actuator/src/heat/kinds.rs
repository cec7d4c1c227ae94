//! The four types of group, and what each calls its properties.

pub(super) const RESOURCE_GROUP: &str = "OS::Heat::ResourceGroup";
pub(super) const AUTO_SCALING_GROUP: &str = "OS::Heat::AutoScalingGroup";
const AWS_GROUP: &str = "AWS::AutoScaling::AutoScalingGroup";
const INSTANCE_GROUP: &str = "OS::Heat::InstanceGroup";
pub(super) const GROUPS: [&str; 4] =
    [RESOURCE_GROUP, AUTO_SCALING_GROUP, AWS_GROUP, INSTANCE_GROUP];

/// The names of a type's properties.
pub(super) struct GroupKind {
    /// The number of members.
    pub(super) size: &'static str,
    /// For a type that takes signals, its minimum and its maximum.
    pub(super) bounds: Option<[&'static str; 2]>,
}

impl GroupKind {
    pub(super) fn of(kind: &str) -> Option<Self> {
        let (size, bounds) = match kind {
            RESOURCE_GROUP => ("count", None),
            AUTO_SCALING_GROUP => ("desired_capacity", Some(["min_size", "max_size"])),
            AWS_GROUP => ("DesiredCapacity", Some(["MinSize", "MaxSize"])),
            INSTANCE_GROUP => ("Size", None),
            _ => return None,
        };
        Some(Self { size, bounds })
    }
}
