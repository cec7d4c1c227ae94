//! The pages, used in Chromium.
#![cfg(test)]

mod driver;
mod report;
