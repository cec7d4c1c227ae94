//! Names from earlier releases.

/// The earlier name of [`crate::ServerRecord`].
#[deprecated = "use ServerRecord"]
pub type Vitals = crate::ServerRecord;

/// The earlier name of [`crate::RateLimiter`].
#[deprecated = "use RateLimiter"]
pub type Pace = crate::RateLimiter;
