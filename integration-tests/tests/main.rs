//! The built program against real local services. `integration-tests/run` starts these tests.
#![cfg(test)]

mod adopt;
mod aetos;
mod api;
mod browser;
mod capacity;
mod daemon;
mod exposed;
mod fault;
mod guests;
mod harm;
mod heat;
mod kafka;
mod keystone;
mod libvirt;
mod manual;
mod mariadb;
mod nisshi;
mod nova;
mod package;
mod papers;
mod pool;
mod postgres;
mod prometheus;
mod real_tacker;
mod replica;
mod stock;
mod support;
mod survey;
mod tacker;
mod telemetry;
mod tenant;
mod trusts;
mod webhooks;
