//! A cap on the requests that a cloud gets, so that Tideline is never the cause of an outage.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::{Mutex, Semaphore, SemaphorePermit};
use tokio::time::{Instant, sleep_until};

use crate::Api;

/// A slow service gets no more than this many requests at once, however many are due.
const AT_ONCE: usize = 16;

/// Spaces the requests to each API of one cloud evenly, in the order of their asking.
pub struct RateLimiter {
    interval: Duration,
    lanes: [Lane; 7],
}

/// Each priority has its own queue.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Priority {
    Ordinary,
    Urgent,
    NewOrders,
}

/// For each priority, how many requests leave its queue at a time to compete with the others. While
/// all queues are long, they share the cap in these proportions.
const SHARES: [usize; 3] = [1, 8, 8];

struct Lane {
    queues: [Semaphore; 3],
    open: Semaphore,
    /// Held by the request that is the next to leave.
    front: Mutex<()>,
    times: std::sync::Mutex<Times>,
    sent: AtomicU64,
}

struct Times {
    /// When the interval after the last request ends.
    next: Instant,
    /// When the pause that the service asked for ends.
    held_off: Instant,
}

impl Lane {
    fn times(&self) -> MutexGuard<'_, Times> {
        self.times.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn free_at(&self) -> Instant {
        let times = self.times();
        times.next.max(times.held_off)
    }

    fn count(&self, interval: Duration) {
        let mut times = self.times();
        times.next = times.next.max(Instant::now()) + interval;
        self.sent.fetch_add(1, Ordering::Relaxed);
    }
}

impl RateLimiter {
    /// Allows each API `per_second` requests a second.
    pub fn new(per_second: f64) -> Self {
        let lane = |_| Lane {
            queues: SHARES.map(Semaphore::new),
            open: Semaphore::new(AT_ONCE),
            front: Mutex::default(),
            times: Times { next: Instant::now(), held_off: Instant::now() }.into(),
            sent: 0.into(),
        };
        let interval = Duration::try_from_secs_f64(1.0 / per_second).unwrap_or_default();
        Self { interval, lanes: std::array::from_fn(lane) }
    }

    /// Waits for a turn, which lasts until the result is dropped.
    pub(crate) async fn turn(&self, api: Api, priority: Priority) -> Option<SemaphorePermit<'_>> {
        let lane = &self.lanes[api as usize];
        let _place = lane.queues[priority as usize].acquire().await;
        let permit = lane.open.acquire().await.ok();
        self.space(api).await;
        permit
    }

    /// Waits only for the interval. A login needs no more, as it may be part of a call in its turn.
    pub(crate) async fn space(&self, api: Api) {
        let lane = &self.lanes[api as usize];
        let _front = lane.front.lock().await;
        while lane.free_at() > Instant::now() {
            sleep_until(lane.free_at()).await;
        }
        lane.count(self.interval);
    }

    /// Lets a request leave at once, and makes the next one wait longer in return. Only a pause
    /// that the service asked for is waited out. Returns false if that would take `limit` or more.
    pub(crate) async fn go_first(&self, api: Api, limit: Duration) -> bool {
        let lane = &self.lanes[api as usize];
        let wait = lane.times().held_off.saturating_duration_since(Instant::now());
        if wait >= limit {
            return false;
        }
        if !wait.is_zero() {
            tokio::time::sleep(wait).await;
        }
        lane.count(self.interval);
        true
    }

    /// How many requests each API but Aetos and Octavia has been sent.
    pub fn sent(&self) -> [(Api, u64); 5] {
        [Api::Keystone, Api::Heat, Api::Gnocchi, Api::Nova, Api::Tacker]
            .map(|api| (api, self.sent_to(api)))
    }

    /// How many requests one API has been sent.
    pub fn sent_to(&self, api: Api) -> u64 {
        self.lanes[api as usize].sent.load(Ordering::Relaxed)
    }

    /// Keeps every caller away from an API that asked for a pause.
    pub(crate) fn hold_off(&self, api: Api, pause: Duration) {
        let mut times = self.lanes[api as usize].times();
        times.held_off = times.held_off.max(Instant::now() + pause);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn each_api_is_paced_by_itself() {
        let (limiter, start) = (RateLimiter::new(10.0), Instant::now());
        for _ in 0..21 {
            limiter.turn(Api::Heat, Priority::Ordinary).await;
            limiter.turn(Api::Gnocchi, Priority::Ordinary).await;
        }
        assert_eq!(start.elapsed(), Duration::from_secs(2));

        limiter.hold_off(Api::Heat, Duration::from_secs(30));
        limiter.turn(Api::Nova, Priority::Ordinary).await;
        assert_eq!(start.elapsed(), Duration::from_secs(2));
        limiter.turn(Api::Heat, Priority::Ordinary).await;
        assert_eq!(start.elapsed(), Duration::from_secs(32));
    }

    #[tokio::test(start_paused = true)]
    async fn a_change_and_its_inspection_pass_a_long_queue_within_the_cap() {
        let (limiter, start) = (std::sync::Arc::new(RateLimiter::new(1.0)), Instant::now());
        let mut reads = tokio::task::JoinSet::new();
        for limiter in vec![limiter.clone(); 100] {
            reads.spawn(async move { drop(limiter.turn(Api::Heat, Priority::Ordinary).await) });
        }
        tokio::task::yield_now().await;
        limiter.turn(Api::Heat, Priority::Urgent).await;
        assert!(limiter.go_first(Api::Heat, Duration::from_secs(1)).await);
        assert_eq!(start.elapsed(), Duration::from_secs(2));
        reads.join_all().await;
        assert_eq!(start.elapsed(), Duration::from_secs(101), "102 requests, a second apart");

        limiter.hold_off(Api::Heat, Duration::from_secs(30));
        assert!(!limiter.go_first(Api::Heat, Duration::from_secs(2)).await);
    }

    #[tokio::test(start_paused = true)]
    async fn new_orders_do_not_wait_for_the_changes_of_a_whole_region() {
        let (limiter, start) = (std::sync::Arc::new(RateLimiter::new(1.0)), Instant::now());
        let mut others = tokio::task::JoinSet::new();
        for priority in [Priority::Ordinary, Priority::Urgent].repeat(100) {
            let limiter = limiter.clone();
            others.spawn(async move { drop(limiter.turn(Api::Heat, priority).await) });
        }
        tokio::task::yield_now().await;
        limiter.turn(Api::Heat, Priority::NewOrders).await;
        assert!(start.elapsed() <= Duration::from_secs(10), "{:?}", start.elapsed());
    }
}
