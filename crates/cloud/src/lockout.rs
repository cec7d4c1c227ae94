//! Keystone may lock an account after a few wrong passwords, and a daemon with many projects would
//! send those within a second. So a user's logins take turns, and wait long after a refusal.

use std::time::Duration;

use tokio::sync::Mutex;
use tokio::time::Instant;

use crate::Error;

/// The waits after refusals in a row. The last is repeated.
const WAITS: [Duration; 4] = [
    Duration::from_mins(1),
    Duration::from_mins(5),
    Duration::from_mins(25),
    Duration::from_hours(1),
];

#[derive(Default)]
pub(crate) struct Lockout(Mutex<Option<Refusal>>);

struct Refusal {
    error: Error,
    until: Instant,
    count: usize,
}

impl Lockout {
    /// Runs `login` in its turn, unless a refusal still stands. A 401 from it is a refusal.
    pub(crate) async fn guard<T>(
        &self,
        login: impl Future<Output = Result<T, Error>>,
    ) -> Result<T, Error> {
        let mut refusal = self.0.lock().await;
        if let Some(refusal) = refusal.as_ref().filter(|refusal| Instant::now() < refusal.until) {
            return Err(refusal.error.clone());
        }
        let outcome = login.await;
        match &outcome {
            Ok(_) => *refusal = None,
            Err(error) if error.status() == Some(401) => {
                let count = refusal.as_ref().map_or(0, |earlier| earlier.count);
                let until = Instant::now() + WAITS[count.min(WAITS.len() - 1)];
                *refusal = Some(Refusal { error: error.clone(), until, count: count + 1 });
            }
            Err(_) => {}
        }
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Api, Cause};

    #[tokio::test(start_paused = true)]
    async fn a_refused_password_is_sent_four_times_in_the_first_hour_and_an_outage_is_no_refusal() {
        for (status, expected) in [(401, vec![0, 1, 6, 31, 91]), (503, (0..120).collect())] {
            let (lockout, mut sent) = (Lockout::default(), Vec::new());
            for minute in 0..120 {
                let login = async {
                    sent.push(minute);
                    Err::<(), _>(Error {
                        api: Api::Keystone,
                        cause: Cause::Status(status, String::new()),
                    })
                };
                assert_eq!(lockout.guard(login).await.unwrap_err().status(), Some(status));
                tokio::time::sleep(Duration::from_mins(1)).await;
            }
            assert_eq!(sent, expected);
        }
    }
}
