//! Notices when the credentials or the API's certificate have been replaced.

use std::sync::Arc;
use std::time::Duration;

use tideline_daemon::{Account, Admission, Config};

const LOOK_EVERY: Duration = Duration::from_secs(3);

/// What a daemon was started with.
pub(super) struct Secrets {
    accounts: Vec<Arc<Account>>,
    certificate: Vec<Option<Vec<u8>>>,
}

fn certificate(config: &Config) -> Vec<Option<Vec<u8>>> {
    let files = config.tls.iter().flat_map(|tls| [&tls.certificate_file, &tls.key_file]);
    files.map(|path| std::fs::read(path).ok()).collect()
}

fn are_same(these: &[Arc<Account>], those: &[Arc<Account>]) -> bool {
    these.iter().zip(those).all(|(this, that)| this.credentials.is_same_as(&that.credentials))
}

impl Secrets {
    pub(super) fn of(config: &Config, accounts: &[Arc<Account>]) -> Self {
        Self { accounts: accounts.to_vec(), certificate: certificate(config) }
    }

    /// Ends once there are others that work.
    pub(super) async fn replaced(&self, config: &Config) -> Admission {
        // Credentials that were refused are kept, since they know how long to wait.
        let (mut latest, mut complaint) = (self.accounts.clone(), String::new());
        loop {
            tokio::time::sleep(LOOK_EVERY).await;
            let attempt = async {
                let found = Account::all(config)?;
                if !are_same(&found, &latest) {
                    latest = found;
                }
                if are_same(&latest, &self.accounts) && certificate(config) == self.certificate {
                    return Ok(None);
                }
                super::certificate(config)?;
                let admission = Admission::seek(latest.clone()).await;
                admission.check()?;
                anyhow::Ok(Some(admission))
            };
            match attempt.await.map_err(|error| format!("{error:#}")) {
                Ok(Some(admission)) => return admission,
                Err(problem) if problem != complaint => {
                    tracing::error!("the secrets have changed, and the old ones stay: {problem}");
                    complaint = problem;
                }
                _ => {}
            }
        }
    }
}
