//! Time as Tideline counts it: slots on a grid, and their place in the local day.

mod clock;
mod duration;
mod grid;

pub use clock::{Clock, LocalSlot, UnknownZone, parse_zone};
pub use duration::{BadDuration, format_duration, parse_duration};
pub use grid::{BadSlotLength, Grid, Slot};
