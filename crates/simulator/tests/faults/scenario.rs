//! One seed's service, its demand, and what goes wrong: six stormy hours, and then three calm ones.

use jiff::Timestamp;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;
use tideline_core::Code;
use tideline_simulator::{Cloud, Fate, Flaw, Guard, Kind, Policy, Power, Stack};

use super::bench::Outage;
use super::world::Truth;
use super::{Bench, Sabotage, World};
use tideline_service::Pause;

/// The stack that suffers the faults, and one of another project that tries to read its metrics.
/// Each has its project's name.
pub(super) const OURS: &str = "ours";
pub(super) const NEIGHBOUR: &str = "neighbour";

/// An evening in UTC, so that the run crosses midnight.
pub(super) const START: i64 = 1_800_043_200;
const CALM: i64 = START + 6 * 3600;
pub(super) const END: i64 = CALM + 3 * 3600;
pub(super) const CAPACITY: f64 = 0.7;
pub(super) const TIMEOUT: i64 = 600;

pub(super) struct Scenario {
    pub(super) acts: bool,
    pub(super) min_size: u32,
    pub(super) max_size: u32,
    pub(super) max_shrink: u32,
    pub(super) kind: Kind,
    pub(super) flaw: Option<Flaw>,
    /// With any, the group has no size parameter.
    pub(super) policies: Vec<Policy>,
    pub(super) pause: Option<Pause>,
    /// The demand in each stormy hour, and then for ever.
    pub(super) levels: [f64; 7],
    fault_rate: f64,
    /// Whether the size parameter allows only odd numbers, and whether it is hidden.
    pub(super) is_odd: bool,
    is_hidden: bool,
    /// How often a pause has been set or lifted.
    pub(super) pauses: usize,
    outage: Option<Outage>,
    random: ChaCha8Rng,
}

/// One that adds a member, so that any size can be grown to, and two of any kind.
fn policies(seed: u64) -> Vec<Policy> {
    let mut random = ChaCha8Rng::seed_from_u64(seed.rotate_left(32));
    let (by, share, to) = ("change_in_capacity", "percent_change_in_capacity", "exact_capacity");
    let larger = [(by, 3), (share, 50), (share, 10), (to, 7)][random.random_range(0..4)];
    let smaller = [(by, -1), (by, -1), (by, -2), (share, -30), (to, 2)][random.random_range(0..5)];
    let policy =
        |(kind, amount)| Policy { kind, amount, cooldown: [0, 60, 300][random.random_range(0..3)] };
    [(by, 1), larger, smaller].map(policy).into()
}

impl Scenario {
    pub(super) fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let scaling = Kind::AutoScaling(random.random_range(1..=2), random.random_range(4..=12));
        let flaws = [Flaw::OwnersKey, Flaw::SharedParameter, Flaw::Immutable, Flaw::ReplacedPort];
        let mut scenario = Self {
            policies: Vec::new(),
            kind: if random.random_bool(0.5) { scaling } else { Kind::Indexed },
            flaw: flaws.get(random.random_range(0..60)).copied(),
            acts: random.random_bool(0.9),
            min_size: random.random_range(1..=2),
            max_size: random.random_range(4..=10),
            max_shrink: [1, 2, 100][random.random_range(0..3)],
            pause: None,
            levels: std::array::from_fn(|_| random.random_range(0.1..6.0)),
            fault_rate: random.random_range(0.0..0.15),
            is_odd: seed % 7 == 1 && !seed.is_multiple_of(3),
            is_hidden: seed % 5 == 2,
            pauses: 0,
            outage: None,
            random,
        };
        // These draws are apart, so that the seeds that once failed stay as they were.
        if seed.is_multiple_of(3) {
            (scenario.kind, scenario.policies) = (scaling, policies(seed));
            scenario.flaw.take_if(|flaw| *flaw != Flaw::OwnersKey);
        }
        if scenario.is_odd {
            (scenario.min_size, scenario.max_size) = (1, scenario.max_size | 1);
            if let Kind::AutoScaling(_, max) = scenario.kind {
                scenario.kind = Kind::AutoScaling(1, max | 1);
            }
        }
        scenario
    }

    pub(super) fn cloud(&mut self) -> Cloud {
        let properties = json!({
            "mode": if self.acts { "act" } else { "observe" },
            "min_size": self.min_size, "max_size": self.max_size, "max_shrink": self.max_shrink,
            "capacity_per_instance": CAPACITY, "operation_timeout": TIMEOUT,
            "changes_per_day": self.random.random_range(1..=15), "strict": self.random.random_bool(0.3),
        });
        let (levels, since) = (self.levels, Timestamp::from_second(START - 1800).unwrap());
        let demand = move |second: i64| levels[((second - START) / 3600).clamp(0, 6) as usize];
        let prying = json!({
            "mode": "act", "max_size": 9, "capacity_per_instance": 0.1, "slot": "1h", "server_group": OURS,
        });
        let size = self.random.random_range(1..=6);
        let size = self.allowed(size);
        let mut ours = Stack::new(OURS, properties, (size, since), demand);
        (ours.kind, ours.flaw, ours.policies) = (self.kind, self.flaw, self.policies.clone());
        ours.allowed_values.extend((1..=13).step_by(2).filter(|_| self.is_odd));
        (ours.is_hidden, ours.is_flavor_private) = (self.is_hidden, self.random.random_bool(0.2));
        let stacks = [ours, Stack::new(NEIGHBOUR, prying, (2, since), |_| 1.0)];
        Cloud {
            stacks: stacks.map(|stack| (stack.project.clone(), stack)).into(),
            ..Cloud::default()
        }
    }

    /// The nearest size that the group's own bounds and its parameter allow.
    pub(super) fn allowed(&self, size: u32) -> u32 {
        let size = size | u32::from(self.is_odd);
        if let Kind::AutoScaling(min, max) = self.kind { size.clamp(min, max) } else { size }
    }

    pub(super) fn store_fails_for(&self, service: &str) -> bool {
        self.outage.is_some_and(|outage| service == OURS || outage != Outage::OneService)
    }

    /// Changes the world before a step. Returns whether the daemon crashes first.
    pub(super) async fn meddle(
        &mut self,
        world: &World,
        bench: &Bench,
        sabotage: Option<Sabotage>,
    ) -> bool {
        let stormy = world.lock().now < CALM;
        let before = (self.outage, self.pause);
        let mut draw = |on: bool, start: f64, end: f64| {
            stormy && self.random.random_bool(if on { 1.0 - end } else { start })
        };
        let (store_fails, paused) =
            (draw(before.0.is_some(), 0.01, 0.3), draw(before.1.is_some(), 0.015, 0.07));
        let crashes = draw(false, 0.03, 0.0);
        let size = Some(self.random.random_range(self.min_size..=self.max_size));
        let pause = Pause { size: size.filter(|_| self.random.random_bool(0.5)), until: None };
        let outage = [Outage::OneService, Outage::Everything][self.random.random_range(0..2)];
        self.outage = store_fails.then(|| before.0.unwrap_or(outage));
        self.pause = paused.then(|| before.1.unwrap_or(pause));
        if self.outage != before.0 {
            bench.set_outage(self.outage).await;
        }
        let renews = sabotage == Some(Sabotage::PauseIsEnforced) && self.random.random_bool(0.2);
        if self.pause != before.1 || renews {
            self.pauses += usize::from(self.pause != before.1);
            bench.operator().set_pause(OURS, self.pause).await.unwrap();
        }
        world.lock().hides_quota = sabotage == Some(Sabotage::QuotaIsNotRead);
        let conditions = bench.status(OURS).await.problems.conditions;
        let is_asked = conditions.iter().any(|one| one.code == Code::TargetBlocked);
        self.meddle_with_cloud(world, stormy, is_asked);
        crashes
    }

    fn meddle_with_cloud(&mut self, world: &World, stormy: bool, is_asked: bool) {
        let (mut truth, random) = (world.lock(), &mut self.random);
        let now = truth.now;
        truth.fault_rate = if stormy { self.fault_rate } else { 0.0 };
        let blind =
            stormy && random.random_bool(if truth.blind_since.is_some() { 0.9 } else { 0.02 });
        truth.blind_since = blind.then(|| truth.blind_since.unwrap_or(now));
        if !stormy || random.random_bool(0.1) {
            truth.skew = 0;
        } else if random.random_bool(0.01) {
            truth.skew = random.random_range(-7200..7200);
        }

        self.meddle_with_stack(&mut truth, stormy, is_asked);
    }

    /// `is_asked` says whether Tideline is waiting for the owner.
    fn meddle_with_stack(&mut self, truth: &mut Truth, stormy: bool, is_asked: bool) {
        let (size, member) = (self.random.random_range(1..=12), self.random.random_range(0..6));
        let (size, time, random) = (self.allowed(size), truth.time(), &mut self.random);
        let (stack, is_paused) = (truth.stack(OURS), self.pause.is_some());
        stack.fate = Fate::Completes(random.random_range(5..200));
        let (serving, draw) =
            (stack.size(), if stormy { random.random_range(0..200) } else { 199 });
        let was_down = stack.is_cell_down;
        // A pause is tested only by what happens during it.
        let draw = if stormy && is_paused && random.random_bool(0.1) { 42 } else { draw };
        let power = [Power::Off, Power::Error, Power::Gone, Power::On, Power::On];
        match draw {
            0..4 => stack.quota = size / 2,
            4..14 => stack.fate = Fate::Fails,
            14..26 => stack.fate = Fate::FailsHalfway,
            26..42 => stack.fate = Fate::Sticks,
            42..47 => stack.set_power(member, power[draw - 42], time),
            47..50 => stack.room = size / 2,
            64..68 => stack.guard(member, [Guard::Locked, Guard::Protected][draw % 2], time),
            68 => stack.is_cell_down = true,
            69 => stack.is_scaling_stuck = !stack.is_updating(),
            180.. => {
                (stack.quota, stack.room) = (u32::MAX, u32::MAX);
                (stack.is_cell_down, stack.is_scaling_stuck) = (false, false);
                stack.unguard(time);
            }
            _ => {}
        }
        let died = serving.saturating_sub(stack.size());

        let is_left = stack.awaits_owner() || (!stormy && stack.undeleted() + stack.gaps() > 0);
        let is_mending = ((is_left && !stack.is_updating()) || is_asked) && draw >= 150;
        if (50..53).contains(&draw) && random.random_bool(0.5) {
            stack.fate = Fate::FailsHalfway;
        }
        match draw {
            50 | 51 => stack.update(size, time),
            52 => stack.roll_out(time),
            53 | 54 => stack.signal(size, time),
            55..60 => stack.cancel(time),
            60 | 61 => stack.check(time),
            62 => stack.mark_unhealthy((member < 3).then_some(member)),
            63 => stack.remove_member(member, time),
            _ if is_mending => stack.update(size, time),
            _ => {}
        }
        truth.note_meddling(
            died,
            (42..47).contains(&draw) || (64..70).contains(&draw) || was_down,
            (50..64).contains(&draw) || is_mending,
        );
    }
}
