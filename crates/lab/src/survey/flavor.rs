//! What instances of half the vCPUs would save. A small group pays mostly for rounding up to whole
//! instances, and smaller ones follow the demand more closely.

use std::fmt;

use serde::Serialize;
use tideline_core::{Settings, counted};

use super::{Hindsight, History};
use crate::replay::{Replay, Score, percent, usual_warm_up};

/// With more instances than this on average, rounding costs too little to be worth a replay.
const SMALL_GROUP: f64 = 10.0;
/// A smaller saving is within the noise of a replay.
const WORTHWHILE: f64 = 0.02;

/// A replay with instances of half the vCPUs, and twice the maximum size.
#[derive(Serialize)]
#[non_exhaustive]
pub struct SmallerFlavor {
    /// The vCPUs of each server.
    pub vcpus: u32,
    /// What Tideline would have run.
    pub tideline: Score,
    /// The share of Tideline's vCPU-hours that it saves. Below zero, it would use more.
    pub saved: f64,
}

impl History {
    /// `hindsight` is its own replay, of servers that have so many `vcpus` each.
    pub fn with_smaller_flavor(&self, hindsight: &Hindsight, vcpus: u32) -> Option<SmallerFlavor> {
        let (drawing, hours) = (&hindsight.drawing, hindsight.tideline.instance_hours);
        if vcpus < 2 || hours > SMALL_GROUP * 24.0 * hindsight.days() || hours == 0.0 {
            return None;
        }
        let share = f64::from(vcpus / 2) / f64::from(vcpus);
        // A smaller server is taken to burn as much when idle.
        let net = |each: f64| share * each - hindsight.idle_per_instance.unwrap_or(0.0);
        let settings = Settings {
            capacity_per_instance: net(hindsight.capacity_per_instance),
            max_size: (f64::from(drawing.settings.max_size) / share).ceil() as u32,
            ..drawing.settings.clone()
        };
        let replay = Replay {
            ceiling_per_instance: self.ceiling_per_instance.map(net),
            warm_up: usual_warm_up(&drawing.demand),
            ..Replay::new(&drawing.demand, &settings)
        };
        let tideline = replay.score_without_gaps(&replay.late(self.lag).run(drop).ok()?.sizes);
        Some(SmallerFlavor {
            vcpus: vcpus / 2,
            tideline,
            saved: 1.0 - share * tideline.instance_hours / hours,
        })
    }
}

impl fmt::Display for SmallerFlavor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let flavor = format!("a flavor with {}", counted(self.vcpus as usize, "vCPU"));
        if self.saved < WORTHWHILE {
            return write!(f, "{flavor} would save nothing more");
        }
        let (saved, served) = (100.0 * self.saved, percent(self.tideline.served));
        write!(
            f,
            "{flavor} would save {saved:.0}% of Tideline's vCPU-hours and serve {served}, if the application fits in it"
        )
    }
}
