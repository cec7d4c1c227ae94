//! Cumulative counters, which are read as their rise per second.
//!
//! To mistake a gauge for a counter ruins a result, so a doubtful column is left as it is.

use jiff::{SignedDuration, Timestamp};
use tideline_core::numeric::dips;

use super::{Column, Notes, cells};

const COUNTER_WORDS: &str = "counter cumulative";
const GAUGE_WORDS: &str = "demand load gauge rate percent pct ratio utilization utilisation usage \
    used free available size memory mem disk storage active current users subscribers sessions \
    connections queue instances cores temperature latency percentile quantile median average avg \
    mean max min p ms duration delay lag age depth length level backlog heap";
/// The endings of Prometheus' counters.
const COUNTER_ENDINGS: [&str; 5] = ["_total", "_bucket", "_sum", "_seconds_count", "_bytes_count"];
/// A column is judged by its opening, which is long enough for any daily cycle to fall.
const OPENING: SignedDuration = SignedDuration::from_hours(48);
const OPENING_READINGS: usize = 200;
/// Fewer steps than this may all rise by chance.
const FEWEST_STEPS: usize = 24;

/// From one reading to the next.
struct Step {
    from: f64,
    to: f64,
    seconds: f64,
}

impl Step {
    fn rate(&self) -> f64 {
        (self.to - self.from) / self.seconds
    }

    fn falls(&self) -> bool {
        self.to < self.from
    }

    fn is_reset(&self) -> bool {
        self.to < self.from / 2.0
    }
}

/// Replaces a counter by its rate. `told` overrules the judgement. The times rise strictly.
pub(crate) fn to_rate(
    column: &mut Column,
    times: &[Timestamp],
    told: Option<bool>,
    notes: &mut Notes,
) {
    if told == Some(false) {
        return;
    }
    let (steady, dips) = without_dips(column, times);
    if !told.unwrap_or_else(|| seldom(dips, times.len()) && is_counter(&steady, times, notes)) {
        return;
    }
    if dips > 0 {
        notes.push(format!(
            "column {:?} dips and comes back ({dips} in all), which is read as a gap",
            column.name
        ));
    }
    let (mut rates, mut usual, mut resets) = (vec![None; times.len()], 0.0, 0);
    for (row, step) in steps(&steady, times) {
        rates[row] = if step.falls() {
            resets += 1;
            // The count since a reset misses what came before it, and a fall may not be to zero.
            Some(step.to / step.seconds).filter(|rate| (usual / 2.0..=usual * 2.0).contains(rate))
        } else {
            usual = step.rate();
            Some(usual)
        };
    }
    column.values = rates;
    notes.push(format!(
        "column {:?} is read as a cumulative counter, in its rise per second (resets: {resets}); \
         --counter no reads it as it stands",
        column.name
    ));
}

fn without_dips(column: &Column, times: &[Timestamp]) -> (Column, usize) {
    let rows: Vec<_> = (0..times.len()).filter(|&row| column.values[row].is_some()).collect();
    let reading =
        |&row: &usize| Some((times[row].as_duration().as_secs_f64(), column.values[row]?));
    let (dips, mut steady) =
        (dips::find(&rows.iter().filter_map(reading).collect::<Vec<_>>()), column.clone());
    dips.iter().cloned().flatten().for_each(|at| steady.values[rows[at]] = None);
    (steady, dips.len())
}

fn seldom(falls: usize, steps: usize) -> bool {
    falls <= 2 + steps / 50
}

/// Each step, with the row at which it ends.
fn steps(column: &Column, times: &[Timestamp]) -> impl Iterator<Item = (usize, Step)> {
    let readings =
        column.values.iter().enumerate().filter_map(|(row, value)| Some((row, (*value)?)));
    readings.clone().zip(readings.skip(1)).map(|((before, from), (row, to))| {
        (row, Step { from, to, seconds: times[row].duration_since(times[before]).as_secs_f64() })
    })
}

fn is_counter(column: &Column, times: &[Timestamp], notes: &mut Notes) -> bool {
    let all = || steps(column, times);
    let is_early = |count: usize, row: usize| {
        count < OPENING_READINGS || times[row].duration_since(times[0]) <= OPENING
    };
    let opening: Vec<_> = all()
        .enumerate()
        .take_while(|(count, (row, _))| is_early(*count, *row))
        .map(|(_, (_, step))| step)
        .collect();
    let rises = opening.iter().filter(|step| step.to > step.from).count();
    let falls = opening.iter().filter(|step| step.falls()).count();
    let climbs = rises > 2 * falls.max(1)
        && rises * 10 >= opening.len()
        && opening.iter().all(|step| step.from >= 0.0)
        && seldom(falls, opening.len())
        && seldom(all().filter(|(_, step)| step.falls()).count(), all().count());
    if !climbs {
        return false;
    }

    let metric = &column.name.split('{').next().unwrap_or_default().to_lowercase();
    let says = |list| cells::words(metric).any(|word| cells::is_among(&word, list));
    if metric.split(' ').any(|word| COUNTER_ENDINGS.iter().any(|ending| word.ends_with(ending)))
        || says(COUNTER_WORDS)
        || (metric.ends_with("total") && !says(GAUGE_WORDS))
    {
        return true;
    }
    let only_rises = opening.len() >= FEWEST_STEPS
        && rises * 2 > opening.len()
        && opening.iter().all(|step| !step.falls() || step.is_reset());
    let restarts =
        || all().zip(all().skip(1)).any(|((_, a), (_, b))| a.is_reset() && b.to > b.from);
    let is_counter = only_rises
        && !says(GAUGE_WORDS)
        && !metric.contains('%')
        && (restarts() || wanders(&opening));
    if only_rises && !is_counter {
        let name = &column.name;
        notes.push(format!(
            "column {name:?} keeps rising; if it is a cumulative counter, pass --counter yes"
        ));
    }
    is_counter
}

/// Whether the rate goes up and down again and again, as it does not on a ramp or a smooth curve.
fn wanders(steps: &[Step]) -> bool {
    let rates: Vec<_> = steps.iter().filter(|step| !step.falls()).map(Step::rate).collect();
    let mean = rates.iter().sum::<f64>() / rates.len() as f64;
    // A ramp of rounded values rises by one of two amounts.
    let mut levels: Vec<_> =
        rates.iter().map(|rate| (rate / mean * 1000.0).round() as i64).collect();
    let (mut peak, mut trough, mut fall, mut rise) = (f64::MIN, f64::MAX, 0.0_f64, 0.0_f64);
    for &rate in &rates {
        (peak, trough) = (peak.max(rate), trough.min(rate));
        (fall, rise) = (fall.max(peak - rate), rise.max(rate - trough));
    }
    levels.sort_unstable();
    levels.dedup();
    let seconds: f64 = steps.iter().map(|step| step.seconds).sum();
    let turns = rates.windows(3).filter(|r| (r[1] - r[0]) * (r[2] - r[1]) < 0.0).count();
    // Each alone is a gauge's: a long rise is growth, a swell is a morning, and jitter is noise.
    let signs = [seconds >= 86_400.0, fall.min(rise) > mean / 5.0, turns * 4 > rates.len()];
    // A gauge under a growing load climbs from little, and a counter has mostly counted for long.
    let is_old =
        steps.first().zip(steps.last()).is_some_and(|(first, last)| last.to <= 2.0 * first.from);
    levels.len() > 2 && (signs[0] || is_old) && signs.into_iter().filter(|&sign| sign).count() >= 2
}
