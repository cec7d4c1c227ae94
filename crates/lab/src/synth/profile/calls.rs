//! The test loads of Benmakrelouf's thesis (Tables 3.5 to 3.7), in calls a second.

/// The change of load from one stair to the next.
const STAIR: usize = 50;

/// Each of these is one round of a profile, second by second.
type Round = Vec<f64>;

fn hold(calls: u16, seconds: usize) -> Round {
    vec![calls.into(); seconds]
}

/// From `from` to `to`, both included, with `seconds` on each stair.
fn stairs(from: u16, to: u16, seconds: usize) -> Round {
    let rising = (from.min(to)..=from.max(to)).step_by(STAIR);
    let mut round: Round = rising.flat_map(|calls| hold(calls, seconds)).collect();
    if to < from {
        round.reverse();
    }
    round
}

/// `round` once for each of `shifts`, with that many calls added.
fn varied(round: &[f64], shifts: &[f64]) -> Round {
    shifts
        .iter()
        .flat_map(|shift| round.iter().map(move |calls| (calls + shift).max(0.0)))
        .collect()
}

fn climb() -> Round {
    [stairs(150, 350, 10), hold(400, 100), hold(600, 300)].concat()
}

pub(super) fn ramp() -> Round {
    [stairs(150, 1200, 10), stairs(1150, 150, 10)].concat()
}

pub(super) fn drop() -> Round {
    [climb(), stairs(200, 50, 50)].concat()
}

pub(super) fn dip() -> Round {
    [climb(), hold(5, 60), hold(400, 300)].concat()
}

pub(super) fn drop_cycles() -> Round {
    varied(&drop(), &[50.0, -50.0, -100.0, -25.0, 300.0])
}

pub(super) fn stair_cycles() -> Round {
    let round = [stairs(150, 300, 50), stairs(500, 600, 50), stairs(900, 1050, 50)].concat();
    varied(&round, &[-100.0, 275.0, -25.0, 400.0, 25.0, 100.0, 350.0, -50.0])
}
