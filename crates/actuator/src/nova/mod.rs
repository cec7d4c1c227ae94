//! Scales servers that no stack owns: a pool by starting and stopping them, and others by resizing.

mod flavors;
mod ladder;
mod pool;
mod resize;
mod server;

pub use self::flavors::Flavors;
pub(crate) use self::ladder::Ladder;
pub use self::pool::Pool;
pub(crate) use self::pool::Roles;
pub use self::resize::Servers;
pub(crate) use self::server::Server;
