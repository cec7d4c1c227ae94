//! Sizes the groups of a Heat stack, or resizes its servers, by updating its parameters.
//!
//! A scaling signal carries no size and is dropped during a cooldown, so none is ever sent.

mod discovery;
mod groups;
mod listed;
mod members;
mod preflight;
mod resize;
mod resources;
mod snapshot;
mod spill;
mod stack;
mod template;

pub(crate) use self::discovery::owner_of;
pub use self::discovery::{properties, tagged};
pub use self::groups::{Group, Groups};
pub use self::listed::Listed;
pub use self::resize::Resized;
pub use self::stack::Stack;
