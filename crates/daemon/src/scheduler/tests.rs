use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::Relaxed};

use tokio::time::Instant;

use super::*;

/// A scheduler on Tokio's paused clock, and the second at which each step of each job began.
#[derive(Clone)]
struct Rig {
    started: Instant,
    clock_error: Arc<AtomicI64>,
    steps: Arc<Mutex<Vec<(usize, u64)>>>,
    turns: Arc<Semaphore>,
    messages: mpsc::UnboundedSender<Message<Periodic>>,
}

struct Periodic {
    rig: Rig,
    name: usize,
    period: u64,
    takes: u64,
    is_stopping: Arc<AtomicBool>,
    awaits_turn: bool,
    turn: Option<OwnedSemaphorePermit>,
}

impl Job for Periodic {
    async fn step(&mut self) -> Option<Timestamp> {
        self.rig.steps.lock().unwrap().push((self.name, self.rig.started.elapsed().as_secs()));
        let due = self.rig.now() + Duration::from_secs(self.period);
        sleep(Duration::from_secs(self.takes)).await;
        self.turn = None;
        Some(due).filter(|_| !self.is_stopping())
    }

    fn is_stopping(&self) -> bool {
        self.is_stopping.load(Relaxed)
    }

    fn awaits_turn(&self) -> bool {
        self.awaits_turn
    }

    fn admit(&mut self, turn: OwnedSemaphorePermit) {
        (self.awaits_turn, self.turn) = (false, Some(turn));
    }
}

impl Rig {
    fn new() -> Self {
        let (messages, inbox) = mpsc::unbounded_channel();
        let (started, turns) = (Instant::now(), Arc::new(Semaphore::new(0)));
        let rig =
            Self { started, clock_error: Arc::default(), steps: Arc::default(), turns, messages };
        let shared = rig.clone();
        tokio::spawn(Scheduler::new(Arc::new(move || shared.now()), rig.turns.clone()).run(inbox));
        rig
    }

    fn now(&self) -> Timestamp {
        Timestamp::from_second(self.clock_error.load(Relaxed)).unwrap() + self.started.elapsed()
    }

    fn job(&self, name: usize, period: u64, takes: u64) -> Periodic {
        let (rig, is_stopping) = (self.clone(), Arc::default());
        Periodic { rig, name, period, takes, is_stopping, awaits_turn: false, turn: None }
    }

    fn start(&self, job: Periodic) {
        assert!(self.messages.send(Message::Start(job)).is_ok());
    }

    async fn run_until(&self, second: u64) {
        tokio::time::sleep_until(self.started + Duration::from_secs(second)).await;
    }

    fn steps_of(&self, name: usize) -> Vec<u64> {
        self.steps.lock().unwrap().iter().filter(|step| step.0 == name).map(|step| step.1).collect()
    }
}

#[tokio::test(start_paused = true)]
async fn a_job_is_stepped_when_it_is_due_and_never_twice_at_once() {
    let rig = Rig::new();
    rig.start(rig.job(0, 100, 1));
    rig.start(rig.job(1, 10, 70));
    rig.run_until(205).await;
    assert_eq!((rig.steps_of(0), rig.steps_of(1)), (vec![0, 100, 200], vec![0, 70, 140]));
}

#[tokio::test(start_paused = true)]
async fn a_job_waits_for_a_worker_but_not_for_steps_that_hang() {
    for (takes, waits) in [(2, 2), (3600, 5)] {
        let rig = Rig::new();
        (0..=WORKERS).for_each(|name| rig.start(rig.job(name, 100, takes)));
        rig.run_until(10).await;
        assert_eq!((rig.steps_of(WORKERS - 1), rig.steps_of(WORKERS)), (vec![0], vec![waits]));
    }
}

#[tokio::test(start_paused = true)]
async fn a_job_that_is_asked_to_end_does_so_at_once() {
    let rig = Rig::new();
    let (resting, busy) = (rig.job(0, 100, 1), rig.job(1, 100, 1));
    let is_stopping = resting.is_stopping.clone();
    [resting, busy].into_iter().for_each(|job| rig.start(job));
    rig.run_until(7).await;
    is_stopping.store(true, Relaxed);
    assert!(rig.messages.send(Message::Stopping).is_ok());
    rig.run_until(150).await;
    assert_eq!((rig.steps_of(0), rig.steps_of(1)), (vec![0, 7], vec![0, 100]));
}

#[tokio::test(start_paused = true)]
async fn the_jobs_that_wait_for_a_turn_get_it_one_after_another() {
    let rig = Rig::new();
    (0..2).for_each(|name| rig.start(Periodic { awaits_turn: true, ..rig.job(name, 100, 3) }));
    rig.run_until(20).await;
    rig.turns.add_permits(1);
    rig.run_until(50).await;
    let mut steps = [rig.steps_of(0), rig.steps_of(1)];
    steps.sort();
    assert_eq!(steps, [[0, 20], [0, 23]]);
}

#[tokio::test(start_paused = true)]
async fn a_jump_of_the_clock_is_noticed_within_a_minute() {
    for error in [-86_400, 86_400] {
        let rig = Rig::new();
        rig.start(rig.job(0, 300, 0));
        rig.run_until(10).await;
        rig.clock_error.store(error, Relaxed);
        rig.run_until(100).await;
        assert_eq!(rig.steps_of(0), [0, 60]);
    }
}
