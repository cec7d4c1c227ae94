//! The flags that change a generated workload.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use tideline_core::time::parse_duration;
use tideline_lab::synth::{Event, Scenario};

#[derive(clap::Args)]
#[command(next_help_heading = "What if (AT counts from the start; events can be repeated)")]
pub(super) struct WhatIf {
    /// Multiply all demand
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = factor)]
    #[arg(allow_negative_numbers = true)]
    scale: f64,
    /// Let demand climb to a multiple and fall back, such as 2d18h,90m,3
    #[arg(long, value_name = "AT,LENGTH,FACTOR", value_parser = surge)]
    surge: Vec<Event>,
    /// Multiply demand from a time on, such as 3d,1.5
    #[arg(long, value_name = "AT,FACTOR", value_parser = level_change)]
    level_change: Vec<Event>,
    /// Let demand be zero for a while, such as 4d9h,30m
    #[arg(long, value_name = "AT,LENGTH", value_parser = outage)]
    outage: Vec<Event>,
}

impl WhatIf {
    pub(super) fn scenario(&self) -> Scenario {
        let events = [&self.surge[..], &self.level_change, &self.outage].concat();
        Scenario { scale: self.scale, events }
    }
}

fn surge(text: &str) -> Result<Event> {
    let [at, lasts, times] = parts(text, "AT,LENGTH,FACTOR, such as 2d18h,90m,3")?;
    Ok(Event::Surge { at: parse_duration(at)?, lasts: length(lasts)?, factor: factor(times)? })
}

fn level_change(text: &str) -> Result<Event> {
    let [at, times] = parts(text, "AT,FACTOR, such as 3d,1.5")?;
    Ok(Event::LevelChange { at: parse_duration(at)?, factor: factor(times)? })
}

fn outage(text: &str) -> Result<Event> {
    let [at, lasts] = parts(text, "AT,LENGTH, such as 4d9h,30m")?;
    Ok(Event::Outage { at: parse_duration(at)?, lasts: length(lasts)? })
}

fn parts<'t, const N: usize>(text: &'t str, form: &str) -> Result<[&'t str; N]> {
    let parts: Vec<_> = text.split(',').collect();
    parts.try_into().ok().with_context(|| format!("write {form}"))
}

fn length(text: &str) -> Result<Duration> {
    let length = parse_duration(text)?;
    ensure!(!length.is_zero(), "a length must be more than zero");
    Ok(length)
}

fn factor(text: &str) -> Result<f64> {
    let number = text.trim().parse().ok().filter(|x: &f64| x.is_finite() && *x >= 0.0);
    number.context("a factor is a number from zero up, such as 1.5")
}
