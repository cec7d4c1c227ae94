//! The ways to install Tideline, each on the real thing. The cloud is the simulated one.

mod alerts;
mod helm;
mod host;
mod kubernetes;
mod systemd;
