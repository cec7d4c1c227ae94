//! Whole watches, fed with made-up services in five-minute slots.

mod cores;
mod inputs;
mod levels;
mod pattern;

use std::f64::consts::TAU;
use std::time::Duration;

use jiff::tz::TimeZone;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::time::{Clock, Grid, Slot};

const HOUR: usize = 12;
const DAY: usize = 24 * HOUR;
const BOTH_LEVELS: &[Role] = &[Role::Resource, Role::Service];

fn clock() -> Clock {
    Clock { grid: Grid::new(Duration::from_mins(5)).unwrap(), zone: TimeZone::UTC }
}

fn watch(roles: &[Role], method: Method) -> Watch {
    let metrics = roles.iter().zip(["cpu", "calls", "disk"]);
    Watch::new(metrics.map(|(&role, name)| Metric::new(name, role)).collect(), method, clock().grid)
}

/// Row 0 is on a Monday at midnight.
fn feed(watch: &mut Watch, row: usize, values: &[Option<f64>]) -> Vec<Event> {
    let (clock, slot) = (clock(), Slot(0) + 4 * DAY + row);
    let (time, local) = (clock.grid.start_of(slot), clock.local(slot));
    watch.observe(Row { time, local, values, capacity: None })
}

/// A level that swings between 50 at midnight and 150 at noon.
fn daily(row: usize) -> f64 {
    100.0 - 50.0 * (TAU * row as f64 / DAY as f64).cos()
}

/// An event, without its numbers.
#[derive(Debug, PartialEq)]
enum Told {
    Began(Kind, Effect),
    Ended(Ending),
}

/// What the default method tells, and at which row, about `levels` with noise of up to 2.
fn told<const N: usize>(
    roles: &[Role],
    rows: usize,
    levels: impl Fn(usize) -> [f64; N],
) -> Vec<(usize, Told)> {
    let (mut watch, mut random) = (watch(roles, Method::Novelty), ChaCha8Rng::seed_from_u64(1));
    let mut told = Vec::new();
    for row in 0..rows {
        let values = levels(row).map(|level| Some(level + random.random_range(-2.0..2.0)));
        told.extend(feed(&mut watch, row, &values).into_iter().map(|event| match event {
            Event::Began(began) => (row, Told::Began(began.kind, began.effect)),
            Event::Ended(end) => (row, Told::Ended(end.ending)),
        }));
    }
    told
}

fn since(first: usize, mut told: Vec<(usize, Told)>) -> Vec<(usize, Told)> {
    told.retain(|&(row, _)| row >= first);
    told
}
