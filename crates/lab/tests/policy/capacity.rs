//! Services whose quality and CPU respond to their size, in a closed loop.

use std::collections::VecDeque;
use std::f64::consts::TAU;
use std::ops::Range;
use std::time::Duration;

use jiff::tz::TimeZone;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tideline_core::capacity::{ObjectiveState, Running};
use tideline_core::time::{Clock, Grid, Slot};
use tideline_core::{
    CapacitySource, Controller, Decision, Limit, Measurements, Objective, Reading, Settings,
    Watched,
};

const DAY: usize = 288;
const WEEK: usize = 7 * DAY;
/// A Monday.
const FIRST: Slot = Slot(6_000_768);
const LIMIT: f64 = 0.25;

/// What is true in one slot. The loads are in cores, on servers with one vCPU.
#[derive(Clone, Copy)]
struct Truth {
    work: f64,
    /// The load at which the latency is at its limit.
    capacity: f64,
    /// Latency that no size removes.
    delay: f64,
    idle: f64,
    /// The share of the CPU that the servers want which they get.
    share: f64,
}

struct Step {
    truth: Truth,
    serving: u32,
    latency: f64,
    decision: Decision,
}

/// Stock telemetry: readings come a slot late, and a boot takes one slot.
struct Loop {
    controller: Controller,
    random: ChaCha8Rng,
    steps: Vec<Step>,
    on_the_way: VecDeque<(Reading, f64, Running)>,
    size: u32,
    noise: f64,
}

fn settings(capacity: f64) -> Settings {
    let clock = Clock { grid: Grid::new(Duration::from_mins(5)).unwrap(), zone: TimeZone::UTC };
    Settings::new(clock, capacity, 100)
}

/// As a stack gets them that names only an objective.
fn with_objective() -> Settings {
    let mut settings = settings(0.7);
    let model = &mut settings.model;
    (model.source, model.has_idle_use) = (CapacitySource::Assumed, true);
    model.objective = Some(Objective::new("latency", LIMIT));
    settings
}

impl Loop {
    /// `SEED=7` tries other weeks.
    fn new(settings: Settings) -> Self {
        let mut controller = Controller::new(settings).unwrap();
        controller.set_lag(1);
        let random = ChaCha8Rng::seed_from_u64(
            std::env::var("SEED").map_or(1, |seed| seed.parse().unwrap()),
        );
        Self {
            controller,
            random,
            steps: Vec::new(),
            on_the_way: VecDeque::new(),
            size: 16,
            noise: 0.0,
        }
    }

    /// From 2 cores at night to 11 on a weekday, with noise that lingers.
    fn work(&mut self, at: usize) -> f64 {
        self.noise = 0.7 * self.noise + self.random.random_range(-0.04..0.04);
        let wave = 0.5 - 0.5 * (TAU * (at as f64 / DAY as f64 - 0.12)).cos();
        (2.0 + 9.0 * wave * if at / DAY % 7 < 5 { 1.0 } else { 0.6 }) * (1.0 + self.noise)
    }

    /// Runs for so many slots, and gives them.
    fn run(&mut self, slots: usize, change: impl Fn(&mut Truth)) -> Range<usize> {
        let start = self.steps.len();
        for at in start..start + slots {
            if self.on_the_way.len() > 1 {
                let (reading, latency, running) = self.on_the_way.pop_front().unwrap();
                let mut beside =
                    Measurements::from(Watched { values: &[], serving: Some(running.serving) });
                (beside.quality, beside.running) = (Some(latency), Some(running));
                self.controller.observe_with(FIRST + at - 2, Some(reading), beside);
            }
            let proposal = self.controller.propose(FIRST + at, self.size);
            let decision = self.controller.constrain(&proposal, &[]);
            self.controller.commit(&decision);
            let serving = self.size.min(decision.size);
            self.size = decision.size;

            let mut truth =
                Truth { work: self.work(at), capacity: 0.7, delay: 0.0, idle: 0.0, share: 1.0 };
            change(&mut truth);
            let load = truth.work / f64::from(serving) + truth.idle;
            // A single queue, whose latency is five times the idle one at the capacity.
            let queueing =
                0.05 / (1.0 - 0.8 * load / truth.capacity / truth.share.powi(2)).max(0.02);
            let latency =
                (queueing + truth.delay) * self.random.random_range(-0.17_f64..0.17).exp();
            let cores = f64::from(serving);
            let reading = Reading::under(Some(cores), cores * (load * truth.share).min(1.0));
            self.on_the_way.push_back((reading, latency, Running::new(serving, self.size)));
            self.steps.push(Step { truth, serving, latency, decision });
        }
        start..start + slots
    }

    fn met(&self, slots: Range<usize>) -> f64 {
        self.steps[slots.clone()].iter().filter(|step| step.latency <= LIMIT).count() as f64
            / slots.len() as f64
    }

    /// Paid capacity and penalised shortfall, by the true capacity.
    fn cost(&self, slots: Range<usize>) -> f64 {
        let cost = |Step { truth, serving, decision, .. }: &Step| {
            let each = truth.capacity - truth.idle;
            each * f64::from(decision.size)
                + 50.0 * (truth.work - each * f64::from(*serving)).max(0.0)
        };
        self.steps[slots].iter().map(cost).sum()
    }

    fn sizes(&self, slots: Range<usize>) -> impl Iterator<Item = u32> {
        self.steps[slots].iter().map(|step| step.decision.size)
    }

    fn capacity(&self) -> f64 {
        self.controller.capacity().per_instance.unwrap()
    }
}

#[test]
fn in_three_weeks_an_objective_alone_does_nearly_as_well_as_the_true_capacity() {
    for capacity in [0.5, 0.9] {
        let [learning, told] = [with_objective(), settings(capacity)].map(|settings| {
            let mut service = Loop::new(settings);
            service.run(3 * WEEK, |truth| truth.capacity = capacity);
            service
        });
        let last = 2 * WEEK..3 * WEEK;
        let (met, ratio) =
            (learning.met(last.clone()), learning.cost(last.clone()) / told.cost(last));
        println!("{capacity}: met {met:.4}, cost {ratio:.3}, {}", learning.controller.capacity());
        assert!(met >= 0.99 && ratio <= 1.08, "at {capacity}: met {met}, cost {ratio}");
        assert_eq!(learning.controller.capacity().source, CapacitySource::Learned);
    }
}

#[test]
fn with_no_guess_at_all_the_capacity_is_still_found() {
    let mut unknown = with_objective();
    (unknown.capacity_per_instance, unknown.model.source) = (1.0, CapacitySource::Unknown);
    let mut service = Loop::new(unknown);
    let week = service.run(WEEK, |truth| truth.capacity = 0.5);
    assert!((0.44..0.5).contains(&service.capacity()), "{}", service.capacity());
    assert!(service.met(week.clone()) > 0.98, "{}", service.met(week));
}

#[test]
fn a_heavier_release_is_met_within_the_hour_and_then_learned() {
    let mut service = Loop::new(with_objective());
    service.run(WEEK + DAY / 2, |_| {});
    let heavier = |truth: &mut Truth| truth.capacity /= 1.6;
    service.run(12, heavier);
    let after = service.run(2 * DAY, heavier);
    assert!(service.met(after.clone()) > 0.98, "{}", service.met(after));
    assert!((0.85..1.0).contains(&(service.capacity() * 1.6 / 0.7)), "{}", service.capacity());
}

#[test]
fn a_slow_database_is_not_learned_and_does_not_lead_to_the_maximum() {
    for hours in [0.5, 3.0, 12.0] {
        let mut service = Loop::new(with_objective());
        service.run(WEEK + DAY / 2, |_| {});
        let (before, usual_peak) =
            (service.capacity(), service.sizes(WEEK - 6 * DAY..WEEK).max().unwrap());
        let slow = service.run((12.0 * hours) as usize, |truth| truth.delay = 1.0);
        assert!(hours < 1.0 || service.controller.objective() == ObjectiveState::BrokenAtAnySize);
        assert!(
            service.sizes(slow.clone()).max().unwrap() <= 2 * usual_peak,
            "{hours}: {:?}",
            Vec::from_iter(service.sizes(slow))
        );
        service.run(24, |_| {});
        assert!(
            (service.capacity() / before - 1.0).abs() < 0.03,
            "{hours}: {before} {}",
            service.capacity()
        );
        assert!(service.size <= usual_peak, "{hours}: {}", service.size);
    }
}

#[test]
fn an_objective_that_noise_alone_breaks_does_not_lead_to_the_maximum() {
    for (source, healthy) in [
        (CapacitySource::Assumed, 0),
        (CapacitySource::Unknown, 0),
        (CapacitySource::Assumed, WEEK),
    ] {
        let mut settings = with_objective();
        (settings.model.source, settings.max_size) = (source, 1000);
        let mut service = Loop::new(settings);
        service.run(healthy, |_| {});
        let [first, second] = [(); 2].map(|()| {
            let week = service.run(WEEK, |truth| (truth.capacity, truth.delay) = (100.0, 0.2));
            service.sizes(week).max().unwrap()
        });
        // The peak needs 18, and no load below a quarter of the capacity is tried. With no guess,
        // the only load known is that of 16 servers at night, which is a quarter of the usual.
        let most = if source == CapacitySource::Unknown { 4 * 4 * 18 } else { 4 * 18 };
        assert!(first.max(second) <= most, "{source:?}: {first}, and then {second}");
    }
}

#[test]
fn starved_guests_are_never_shrunk() {
    for share in [0.8, 0.5] {
        let mut service = Loop::new(with_objective());
        service.run(WEEK + DAY / 2, |_| {});
        let starved = service.run(5 * 12, |truth| truth.share = share);
        let (steps, sizes) =
            (&service.steps[starved.clone()], Vec::from_iter(service.sizes(starved)));
        assert!(sizes[2..].iter().all(|&size| size >= sizes[1]), "{share}: {sizes:?}");
        for [read, _, deciding] in steps.array_windows() {
            assert!(read.latency <= LIMIT || deciding.decision.size >= deciding.decision.from);
        }
    }
}

#[test]
fn an_assumed_capacity_shrinks_by_a_quarter_at_a_time_until_a_size_has_carried_the_demand() {
    let mut assumed = settings(0.7);
    assumed.model.source = CapacitySource::Assumed;
    let mut service = Loop::new(assumed);
    let first = service.run(36, |truth| truth.work = 1.2);
    let mut sizes = Vec::from_iter(service.sizes(first));
    sizes.dedup();
    assert_eq!(sizes, [16, 12, 9, 7, 6, 5, 4, 3, 2]);
    assert_eq!(service.steps[2].decision.limit, Some(Limit::UntriedSize));

    service.size = 16;
    service.run(DAY, |truth| truth.work = 1.2);
    assert!(service.steps.iter().any(|step| (step.decision.from, step.decision.size) == (16, 2)));

    let mut given = Loop::new(settings(0.7));
    given.run(3, |truth| truth.work = 1.2);
    assert_eq!(given.size, 2);
}

#[test]
fn idle_use_is_learned_where_there_is_some_and_then_costs_less() {
    let run = |learns: bool, idle: f64| {
        let mut settings = settings(0.7);
        settings.model.has_idle_use = learns;
        let mut service = Loop::new(settings);
        service.run(2 * WEEK, |truth| truth.idle = idle);
        (service.controller.capacity().idle_per_instance, service.cost(WEEK..2 * WEEK))
    };
    assert_eq!(run(true, 0.0), run(false, 0.0));
    let ((idle, learning), (_, plain)) = (run(true, 0.3), run(false, 0.3));
    println!("idle {idle:?}, cost {:.3}", learning / plain);
    assert!((0.24..0.36).contains(&idle.unwrap()), "{idle:?}");
    assert!(learning < plain, "{learning} against {plain}");
}
