//! The pages, used in Chromium.

mod driver;
mod page;
mod report;
