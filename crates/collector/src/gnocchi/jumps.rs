//! A poll that comes early or late looks just like a jump in demand, until the next reading. So a
//! jump that a poll could explain is believed one slot later.

use tideline_core::{Reading, stats};

use crate::Tally;

/// The readings before one that it is judged against.
pub(super) const SLOTS_COMPARED: usize = 7;
/// A jump is a move of this many times the usual one, and of this share at least.
const USUAL_MOVES: f64 = 3.0;
const LEAST_JUMP: f64 = 0.05;
/// Two polls in neighbouring buckets are less than two buckets apart.
const MOST_BY_A_POLL: f64 = 2.0;

/// Makes each reading that has yet to be borne out a lower bound, no higher than the one before.
pub(super) fn doubt(tallies: &mut [Tally]) {
    let whole = |tally: &Tally| tally.reading.filter(|r| !matches!(r, Reading::Partial(_)));
    let seen: Vec<_> = tallies.iter().map(whole).collect();
    for (at, tally) in tallies.iter_mut().enumerate() {
        let before: Vec<_> =
            seen[at.saturating_sub(SLOTS_COMPARED)..at].iter().flatten().copied().collect();
        if let (Some(reading), Some(last)) = (seen[at], before.last())
            && is_doubtful(reading, &before)
        {
            tally.reading = Some(Reading::Partial(reading.value().min(last.value())));
        }
    }
}

fn is_doubtful(reading: Reading, before: &[Reading]) -> bool {
    let log = |reading: &Reading| reading.value().max(1e-9).ln();
    let (now, logs) = (log(&reading), before.iter().map(log).collect::<Vec<_>>());
    let (earlier, last) = match logs[..] {
        [] => return false,
        [last] => (last, last),
        [.., earlier, last] => (earlier, last),
    };
    let mut moves: Vec<_> = logs.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    let jump = (USUAL_MOVES * stats::median(&mut moves).unwrap_or(0.0)).max(LEAST_JUMP);
    let is_near = (earlier.min(last) - jump..=earlier.max(last) + jump).contains(&now);
    let goes_on = (last - earlier).abs() > jump && (now > last) == (last > earlier);
    // Servers that stay full show more as they become more.
    let stays_full =
        matches!((before.last(), reading), (Some(Reading::Saturated(_)), Reading::Saturated(_)));
    !(is_near || goes_on || stays_full || now - last >= MOST_BY_A_POLL.ln())
}

#[cfg(test)]
mod tests {
    use tideline_core::Reading::{Exact, Partial};

    use super::*;

    fn after_a_calm(values: &[f64]) -> Vec<Reading> {
        let tally = |&value| Tally { reading: Some(Exact(value)), ..Tally::default() };
        let mut tallies: Vec<_> = [6.5; 8].iter().chain(values).map(tally).collect();
        doubt(&mut tallies);
        tallies[8..].iter().filter_map(|tally| tally.reading).collect()
    }

    #[test]
    fn one_odd_reading_is_neither_a_fall_nor_a_rise() {
        assert_eq!(after_a_calm(&[1.96, 6.5]), [Partial(1.96), Exact(6.5)]);
        assert_eq!(after_a_calm(&[10.0, 6.5]), [Partial(6.5), Exact(6.5)]);
        assert_eq!(after_a_calm(&[10.0, 3.8, 6.5]), [Partial(6.5), Partial(3.8), Exact(6.5)]);
    }

    #[test]
    fn a_jump_is_believed_when_it_lasts_or_is_more_than_a_poll_could_cause() {
        assert_eq!(after_a_calm(&[2.0, 2.0]), [Partial(2.0), Exact(2.0)]);
        assert_eq!(after_a_calm(&[8.0, 11.0]), [Partial(6.5), Exact(11.0)]);
        assert_eq!(after_a_calm(&[14.0]), [Exact(14.0)]);
    }
}
