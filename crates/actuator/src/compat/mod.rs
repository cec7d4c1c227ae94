//! Forms from earlier releases, as adapters over the present ones.
#![allow(deprecated)]

mod adapters;
pub(crate) mod heat;
mod orders;
mod progress;
mod target;

pub use self::orders::{Adjustment, Aim, Route, Strides};
pub use self::target::{Question, Target, View};
