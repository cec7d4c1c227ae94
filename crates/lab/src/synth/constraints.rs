//! Days that meet the feature ranges of a cluster (the constraints paper, section IV-B), found by
//! local search.

use rand::{Rng, RngExt};
use tideline_core::numeric::Extent;
use tideline_core::numeric::signature::{Constraints, Measure};

use super::spline::{Segment, course, even_segments};
use super::texture::Texture;

/// These depend only on the order of the values, which [`in_order_of`] relies on.
const MEASURES: [Measure; 3] = [Measure::Count, Measure::Widest, Measure::TotalWidth];
const CONSTRAINTS: usize = 40;
const REPAIRS: usize = 400;

/// A new day within the extent of `cluster` that meets its 40 narrowest constraints. The days of
/// `cluster` are of one length.
pub fn constrained_day(cluster: &[&[f64]], rng: &mut impl Rng) -> Vec<f64> {
    let Some(length) = cluster.first().map(|day| day.len()).filter(|&length| length > 0) else {
        return Vec::new();
    };
    let constraints = Constraints::learn(cluster.iter().copied(), &MEASURES, CONSTRAINTS);
    let domain = Extent::of(cluster.iter().copied().flatten().copied());
    let texture = Texture::of(cluster.iter().copied());
    let [guide, other] = [(); 2].map(|()| cluster[rng.random_range(0..cluster.len())]);
    let share: f64 = rng.random_range(0.0..0.5);
    let between: Vec<_> = guide.iter().zip(other).map(|(a, b)| a + share * (b - a)).collect();
    let course = course(&between);
    let redraw = |day: &mut [f64], slots: Segment, rng: &mut _| {
        for (slot, detail) in slots.clone().zip(texture.near(slots, rng)) {
            day[slot] = domain.hold(course[slot] + detail);
        }
    };

    let mut day = vec![0.0; length];
    even_segments(length, 24).into_iter().for_each(|hour| redraw(&mut day, hour, rng));
    let mut violation = constraints.violation(&day);
    for _ in 0..REPAIRS {
        if violation == 0.0 {
            break;
        }
        let (mut changed, start) = (day.clone(), rng.random_range(0..length));
        let end = length.min(start + rng.random_range(1..=length.div_ceil(24)));
        redraw(&mut changed, start..end, rng);
        let after = constraints.violation(&changed);
        if after <= violation {
            (day, violation) = (changed, after);
        }
    }
    if violation == 0.0 { day } else { in_order_of(guide, &day, domain) }
}

/// The values of `day`, rearranged to rise, fall and tie as `guide` does. A member of a cluster
/// meets all its constraints, so this does too, however narrow they are.
fn in_order_of(guide: &[f64], day: &[f64], domain: Extent) -> Vec<f64> {
    let [ranks, values] = [guide, day].map(|series| {
        let mut sorted = series.to_vec();
        sorted.sort_by(f64::total_cmp);
        sorted
    });
    let place = |&value: &f64| {
        let (first, end) =
            (ranks.partition_point(|&r| r < value), ranks.partition_point(|&r| r <= value));
        // A little of the guide keeps apart the values that `day` has twice.
        domain.hold(0.9 * values[first.midpoint(end)] + 0.1 * value)
    };
    guide.iter().map(place).collect()
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn new_days_meet_loose_and_tight_constraints_with_and_without_ties() {
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        for (members, grain) in [(1, 1e-6), (2, 5.0), (30, 1e-6), (30, 5.0)] {
            let mut value = |slot: u8| {
                let exact = 40.0 * (f64::from(slot) / 30.0).sin() + rng.random_range(50.0..70.0);
                (exact / grain).round() * grain
            };
            let days: Vec<Vec<_>> =
                (0..members).map(|_| (0..96).map(&mut value).collect()).collect();
            let cluster: Vec<_> = days.iter().map(Vec::as_slice).collect();
            let all = Constraints::learn(cluster.iter().copied(), &MEASURES, CONSTRAINTS);
            let day = constrained_day(&cluster, &mut rng);
            assert_eq!(all.violation(&day), 0.0, "{members} days, grain {grain}");
            assert!(!days.contains(&day));
        }
    }
}
