//! A cap on the requests that a cloud gets, so that Tideline is never the cause of an outage.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use tokio::sync::{Mutex, Semaphore, SemaphorePermit};
use tokio::time::{Instant, sleep_until};

use crate::Api;

/// A slow service gets no more than this many requests at once, however many are due.
const AT_ONCE: usize = 16;

/// Spaces the requests to each API of one cloud evenly, in the order of their asking.
pub struct Pace {
    interval: Duration,
    lanes: [Lane; 6],
}

struct Lane {
    open: Semaphore,
    next: Mutex<Instant>,
    sent: AtomicU64,
}

impl Pace {
    /// Allows each API `per_second` requests a second.
    pub fn new(per_second: f64) -> Self {
        let lane = |_| Lane {
            open: Semaphore::new(AT_ONCE),
            next: Mutex::new(Instant::now()),
            sent: 0.into(),
        };
        let interval = Duration::try_from_secs_f64(1.0 / per_second).unwrap_or_default();
        Self { interval, lanes: std::array::from_fn(lane) }
    }

    /// Waits for a turn, which lasts until the result is dropped.
    pub(crate) async fn turn(&self, api: Api) -> Option<SemaphorePermit<'_>> {
        let permit = self.lanes[api as usize].open.acquire().await.ok();
        self.space(api).await;
        permit
    }

    /// Waits only for the interval. A login needs no more, as it may be part of a call in its turn.
    pub(crate) async fn space(&self, api: Api) {
        let lane = &self.lanes[api as usize];
        let mut next = lane.next.lock().await;
        if *next > Instant::now() {
            sleep_until(*next).await;
        }
        *next = Instant::now() + self.interval;
        lane.sent.fetch_add(1, Ordering::Relaxed);
    }

    /// How many requests each API but Aetos has been sent.
    pub fn sent(&self) -> [(Api, u64); 5] {
        [Api::Keystone, Api::Heat, Api::Gnocchi, Api::Nova, Api::Tacker]
            .map(|api| (api, self.sent_to(api)))
    }

    /// How many requests one API has been sent.
    pub fn sent_to(&self, api: Api) -> u64 {
        self.lanes[api as usize].sent.load(Ordering::Relaxed)
    }

    /// Keeps every caller away from an API that asked for a pause.
    pub(crate) async fn hold_off(&self, api: Api, pause: Duration) {
        let mut next = self.lanes[api as usize].next.lock().await;
        *next = (*next).max(Instant::now() + pause);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn each_api_is_paced_by_itself() {
        let (pace, start) = (Pace::new(10.0), Instant::now());
        for _ in 0..21 {
            pace.turn(Api::Heat).await;
            pace.turn(Api::Gnocchi).await;
        }
        assert_eq!(start.elapsed(), Duration::from_secs(2));

        pace.hold_off(Api::Heat, Duration::from_secs(30)).await;
        pace.turn(Api::Nova).await;
        assert_eq!(start.elapsed(), Duration::from_secs(2));
        pace.turn(Api::Heat).await;
        assert_eq!(start.elapsed(), Duration::from_secs(32));
    }
}
