//! Sizes the groups of a Heat stack, or resizes its servers, by updating its parameters. A group
//! without a parameter is sized through its own scaling policies.

mod advice;
mod discovery;
mod facts;
mod flavor_checks;
mod group_servers;
mod groups;
mod kinds;
mod levels;
mod listed;
mod members;
mod ownership;
mod preflight;
mod resize;
mod resources;
mod servers;
mod side_effects;
pub(crate) mod signals;
mod stack;
mod state;
mod template;

pub use self::discovery::{
    ServiceResource, all, lately_updated, owners_of, properties, service_resources, tagged,
};
pub use self::facts::Facts;
pub use self::group_servers::GroupServers;
pub use self::groups::{Group, Groups};
pub use self::listed::Listed;
pub use self::resize::Resized;
pub use self::signals::{Alarm, PolicyScaler};
pub use self::stack::Stack;
#[allow(deprecated)]
pub use crate::compat::heat::{Lineage, Signalled, Wish, wishes};
