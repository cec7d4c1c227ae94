//! The built program, used from the command line on files made here.
#![cfg(test)]

mod capacity;
mod config;
mod detect;
mod files;
mod forecast;
mod inspect;
mod plan;
mod replay;
mod replay_options;
mod report;
mod support;
mod synth;
