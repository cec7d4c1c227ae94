//! Sizes the groups of a Heat stack, or resizes its servers, by updating its parameters. A group
//! without a parameter is sized through its own scaling policies.

mod discovery;
mod facts;
mod groups;
mod levels;
mod lineage;
mod listed;
mod members;
mod policies;
mod preflight;
mod resize;
mod resources;
mod signalled;
mod snapshot;
mod spill;
mod stack;
mod template;

pub(crate) use self::discovery::owner_of;
pub use self::discovery::{Wish, all, properties, tagged, wishes};
pub use self::facts::{Alarm, Facts};
pub use self::groups::{Group, Groups};
pub use self::lineage::Lineage;
pub use self::listed::Listed;
pub use self::resize::Resized;
pub use self::signalled::Signalled;
pub use self::stack::Stack;
