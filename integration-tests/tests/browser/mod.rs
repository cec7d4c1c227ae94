//! The pages, used in Chromium.

pub(crate) mod driver;
mod page;
mod report;
mod stack;
