//! Sizes the groups of a Heat stack by updating its parameters.
//!
//! A scaling signal carries no size and is dropped during a cooldown, so none is ever sent.

mod discovery;
mod members;
mod resize;
mod stack;

use async_trait::async_trait;
use jiff::Timestamp;

pub(crate) use self::discovery::owner_of;
pub use self::discovery::{Listed, properties, tagged};
use self::members::Resources;
pub use self::resize::Resized;
pub use self::stack::Stack;
use crate::{Error, State, Target};

/// One group of a stack, and the parameter that sizes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    /// The group's resource. `None` means the stack's only group.
    pub resource: Option<String>,
    /// The stack parameter to set.
    pub parameter: String,
    /// Whether the size may be ordered down to zero.
    pub may_be_empty: bool,
}

/// Groups of one stack, which all change in one update.
pub struct Groups {
    /// The stack.
    pub stack: Stack,
    /// One for each tier.
    pub groups: Vec<Group>,
}

#[async_trait]
impl Target for Groups {
    async fn look(&self, goal: &[u32], now: Timestamp) -> Result<State, Error> {
        let shown = self.stack.show().await?;
        let resources = Resources::of(&self.stack).await?;
        let sizes = self.groups.iter().map(|group| resources.working(group));
        let parameters = self.groups.iter().map(|group| group.parameter.as_str());
        shown.state(sizes.collect::<Result<_, _>>()?, parameters, goal, now)
    }

    async fn step(&self, goal: &[u32]) -> Result<(), Error> {
        let sizes = self.groups.iter().zip(goal);
        self.stack.update(sizes.map(|(group, &size)| (&group.parameter, size)).collect()).await
    }
}
