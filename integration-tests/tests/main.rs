//! The built program against real local services. `integration-tests/run` starts these tests.
#![cfg(test)]

mod adopt;
mod api;
mod browser;
mod daemon;
mod exposed;
mod fault;
mod harm;
mod heat;
mod kafka;
mod manual;
mod nova;
mod package;
mod papers;
mod postgres;
mod prometheus;
mod replica;
mod stock;
mod support;
mod tacker;
mod telemetry;
mod tenant;
