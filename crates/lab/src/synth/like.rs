//! A workload like a history, generated day by day.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use tideline_core::Series;
use tideline_core::numeric::kmeans::kinds_of_day;
use tideline_core::stats::mean;
use tideline_core::time::Clock;

use super::closeness::percentage_error;
use super::days::Days;
use super::hull_white::{Variant, plain_day};
use super::neural::Completer;
use super::{Error, constrained_day, hull_white_day, kalman_svr, slots_in};

tideline_core::named_choices! {
    /// A way of generating days like those of a history.
    Generator {
        /// The four Hull-White models, bred by a genetic search.
        HullWhite = "hull-white",
        /// Hull-White with even knots and one pull toward the mean.
        UniformFixed = "hull-white-uniform-fixed",
        /// Hull-White with even knots and a pull that varies.
        UniformVarying = "hull-white-uniform-varying",
        /// Hull-White with knots where the mean changes, and one pull.
        AdaptiveFixed = "hull-white-adaptive-fixed",
        /// Hull-White with knots where the mean changes, and a pull that varies.
        AdaptiveVarying = "hull-white-adaptive-varying",
        /// A Kalman smoother, then support vector regression.
        KalmanSvr = "kalman-svr",
        /// Days that meet a cluster's feature ranges.
        Constraints = "constraints",
        /// Days that a neural network completes.
        Neural = "neural",
    }
}

/// A generated workload.
#[derive(Clone, Debug, PartialEq)]
pub struct Lookalike {
    /// Whole local days, from the first midnight after the history. A time of day at which the
    /// history never had a reading is missing.
    pub series: Series,
    /// The mean absolute percentage error of its days against the days that they were modelled
    /// on, as a share. `None` if those are all zero.
    pub day_error: Option<f64>,
}

/// Generates `days` days. Each is modelled on a random day of `history` with the same weekday.
pub fn like(
    history: &Series,
    clock: &Clock,
    generator: Generator,
    days: usize,
    seed: u64,
) -> Result<Lookalike, Error> {
    let mut values = Vec::with_capacity(slots_in(days, clock.grid)?);
    let model = Days::of(history, clock)?;
    let floor = if history.readings().any(|value| value < 0.0) { f64::MIN } else { 0.0 };
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let day_like = generator.prepare(&model, &mut rng);
    let first = clock.next_day(history.end() - 1);
    let mut errors = Vec::new();
    for _ in 0..days {
        let start = first + values.len();
        let source = model.pick(clock.local(start).date, &mut rng);
        let day: Vec<_> = day_like(source, &mut rng).iter().map(|value| value.max(floor)).collect();
        let positions = start.until(clock.next_day(start)).map(|slot| clock.local(slot).position);
        let positions: Vec<_> = positions.map(|at| model.metered[at].then_some(at)).collect();
        let pairs = positions.iter().flatten().map(|&at| (&day[at], &model.values[source][at]));
        errors.extend(percentage_error(pairs));
        values.extend(positions.iter().map(|at| at.map(|at| day[at])));
    }
    Ok(Lookalike { series: Series { grid: clock.grid, first, values }, day_error: mean(errors) })
}

/// Makes a new day from the number of a model day.
type DayMaker<'d> = Box<dyn Fn(usize, &mut ChaCha8Rng) -> Vec<f64> + 'd>;

impl Generator {
    fn prepare<'d>(self, model: &'d Days, rng: &mut ChaCha8Rng) -> DayMaker<'d> {
        let days = &model.values;
        let plain = |adaptive_knots, varying_pull| -> DayMaker<'d> {
            let variant = Variant { adaptive_knots, varying_pull };
            Box::new(move |source, rng| plain_day(&days[source], variant, rng))
        };
        match self {
            Self::HullWhite => Box::new(|source, rng| hull_white_day(&days[source], rng)),
            Self::UniformFixed => plain(false, false),
            Self::UniformVarying => plain(false, true),
            Self::AdaptiveFixed => plain(true, false),
            Self::AdaptiveVarying => plain(true, true),
            Self::KalmanSvr => Box::new(|source, rng| kalman_svr::day_like(&days[source], rng)),
            Self::Constraints => {
                let clusters = kinds_of_day(days);
                Box::new(move |source, rng| {
                    let own = clusters.iter().filter(|cluster| cluster.members.contains(&source));
                    let members = own.flat_map(|cluster| &cluster.members);
                    constrained_day(&members.map(|&day| &days[day][..]).collect::<Vec<_>>(), rng)
                })
            }
            Self::Neural => {
                let completer = Completer::train(model, rng);
                Box::new(move |source, rng| completer.day_like(source, rng))
            }
        }
    }
}
