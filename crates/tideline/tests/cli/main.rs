//! The built program, used from the command line on files made here.
#![cfg(test)]

mod forecast;
mod inspect;
mod support;
mod synth;
