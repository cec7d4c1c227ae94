//! Turns a source of telemetry into readings.

pub mod file;
