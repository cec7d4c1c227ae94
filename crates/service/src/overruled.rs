//! An alarm that grows a group knows something, or will fire again if it is undone. Either way,
//! shrinking straight back would only start a fight.

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tideline_core::Reading;

use crate::later;

/// Nothing is given up for the first, and nothing is held back after the second.
const HELD: (Duration, Duration) = (Duration::from_hours(1), Duration::from_hours(24));
/// Between those, the hold ends when demand falls below this share of what it was.
const FALLEN: f64 = 0.9;

/// Someone else's growth of the group.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Overruled {
    at: Timestamp,
    /// The first reading after it.
    demand: Option<f64>,
}

impl Overruled {
    pub(crate) fn since(at: Timestamp) -> Self {
        Self { at, demand: None }
    }

    /// Takes in the latest reading. `None` once shrinking is allowed again.
    pub(crate) fn after(self, reading: Option<Reading>, now: Timestamp) -> Option<Self> {
        let demand = self.demand.or(reading.map(Reading::value));
        let has_fallen = matches!((reading, demand), (Some(Reading::Exact(now)), Some(then)) if now <= FALLEN * then);
        let end = later(self.at, if has_fallen { HELD.0 } else { HELD.1 });
        (self.at..end).contains(&now).then_some(Self { demand, ..self })
    }
}

#[cfg(test)]
mod tests {
    use jiff::ToSpan;

    use super::*;

    #[test]
    fn it_holds_for_an_hour_and_then_until_demand_falls_or_a_day_has_passed() {
        let at = Timestamp::UNIX_EPOCH;
        let first = Overruled::since(at).after(Some(Reading::Exact(10.0)), at).unwrap();
        let holds = |(minutes, demand): (i64, f64)| {
            first.after(Some(Reading::Exact(demand)), at + minutes.minutes()).is_some()
        };
        let cases = [(55, 1.0), (65, 8.0), (65, 9.5), (1441, 9.5), (-5, 9.5)];
        assert_eq!(cases.map(holds), [true, false, true, false, false]);
    }
}
