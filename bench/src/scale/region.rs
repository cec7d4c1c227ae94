//! A store and a cloud in which many services have been running for eight weeks. Fifty really
//! learn their history, and the rest are copies of those.

use std::f64::consts::TAU;
use std::fs::File;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use jiff::{Timestamp, ToSpan};
use serde_json::json;
use sqlx::SqlitePool;
use tempfile::TempDir;
use tideline_simulator::{Cloud, POLL, Served, Stack};
use tokio::runtime::Runtime;

const ORIGINALS: usize = 50;
const STACKS_PER_PROJECT: usize = 100;
const HISTORY: i64 = 8 * 7 * 86_400;
const COPY: [&str; 3] = [
    "INSERT INTO services (id, name, project, declaration, revision, status, imports)
     SELECT $2, $2, $3, replace(declaration, $1, $2), revision, status, imports FROM services WHERE id = $1",
    "INSERT INTO history SELECT $2, series, block, data FROM history WHERE service = $1 AND $3 <> ''",
    "INSERT INTO learned SELECT $2, state FROM learned WHERE service = $1 AND $3 <> ''",
];

pub(super) struct Region {
    pub(super) cloud: Served,
    folder: TempDir,
    runtime: Runtime,
}

/// Ends with SIGTERM when dropped.
pub(super) struct Daemon(Child);

fn name(number: usize) -> String {
    format!("stack-{number:05}")
}

/// In cores: a daily wave with its own height and hour, and 10% of noise.
fn demand(original: usize, second: i64) -> f64 {
    let wave = (TAU * (second as f64 / 86_400.0 + original as f64 / ORIGINALS as f64)).sin();
    let noise =
        (((second / POLL % 1_000_000) as f64 * 12.9898 + original as f64).sin() * 43_758.5).fract();
    (1.5 + (original % 5) as f64) * (1.0 + 0.7 * wave) * (1.0 + 0.1 * noise)
}

impl Region {
    pub(super) fn new(services: usize) -> Result<Self> {
        let now = Timestamp::now();
        let stack = |original: usize| {
            let properties = json!({"mode": "act", "max_size": 20, "capacity_per_instance": 0.7});
            let size = (demand(original, now.as_second()) * 1.15 / 0.7).ceil() as u32;
            let load = move |second| demand(original, second);
            (name(original), Stack::new("project-0", properties, (size, now - 1.hour()), load))
        };
        let cloud = Cloud { stacks: (0..ORIGINALS).map(stack).collect(), ..Cloud::default() };
        let region = Self {
            cloud: Served::start(cloud)?,
            folder: TempDir::new()?,
            runtime: Runtime::new()?,
        };
        // The cap is the one that the manual advises for a region of this size.
        let cap = (services / 200).max(20);
        let config = json!({"clouds": [{"all_projects": true}], "requests_per_second": cap});
        std::fs::write(region.folder.path().join("config"), config.to_string())?;

        let daemon = region.start()?;
        region.await_decisions(Timestamp::UNIX_EPOCH, ORIGINALS)?;
        drop(daemon);
        (0..ORIGINALS).try_for_each(|original| region.import(original, now.as_second()))?;
        let daemon = region.start()?;
        // The first decision from the whole history moves many sizes, and is not a usual one.
        region.await_decisions(Timestamp::now(), ORIGINALS)?;
        std::thread::sleep(Duration::from_mins(1));
        drop(daemon);
        region.runtime.block_on(region.copy(services))?;
        Ok(region)
    }

    pub(super) fn start(&self) -> Result<Daemon> {
        let mut command = self.command(&["run", "--listen", "127.0.0.1:0"])?;
        Ok(Daemon(command.stderr(File::create(self.folder.path().join("log"))?).spawn()?))
    }

    /// Waits until `count` services have decided the slot that starts `at`, or a later one, from a reading.
    pub(super) fn await_decisions(&self, at: Timestamp, count: usize) -> Result<()> {
        let decided = async || -> Result<i64> {
            let query = "SELECT COUNT(*) FROM services
                         WHERE status ->> '$.decision.at' >= $1 AND status ->> '$.decision.expected' IS NOT NULL";
            Ok(sqlx::query_scalar(query)
                .bind(at.to_string())
                .fetch_one(&self.store().await?)
                .await?)
        };
        let started = Instant::now();
        while self.runtime.block_on(decided()).unwrap_or(0) < count as i64 {
            ensure!(started.elapsed() < Duration::from_mins(15), "not all services decide");
            std::thread::sleep(Duration::from_secs(2));
        }
        Ok(())
    }

    /// As after an upgrade that keeps no learned part: every service must learn again.
    pub(super) fn discard_what_was_learned(&self) -> Result<()> {
        self.runtime.block_on(async {
            let store = self.store().await?;
            sqlx::query("DELETE FROM learned").execute(&store).await?;
            store.close().await;
            Ok(())
        })
    }

    async fn store(&self) -> Result<SqlitePool> {
        Ok(SqlitePool::connect(&self.folder.path().join("tideline.db").to_string_lossy()).await?)
    }

    fn command(&self, arguments: &[&str]) -> Result<Command> {
        let mut command = Command::new(std::env::current_exe()?.with_file_name("tideline"));
        command.args(arguments).args(["--config", "config", "--state-dir", "."]);
        command.env_clear().envs(self.cloud.variables("project-0")).current_dir(self.folder.path());
        Ok(command)
    }

    fn import(&self, original: usize, now: i64) -> Result<()> {
        let seconds = (now - now % POLL - HISTORY..now - 1800).step_by(POLL as usize);
        let rows: String =
            seconds.map(|at| format!("{at},{:.3}\n", demand(original, at))).collect();
        std::fs::write(self.folder.path().join("history"), rows)?;
        let mut import = self.command(&["import", &name(original), "history"])?;
        ensure!(
            import.stdout(Stdio::null()).stderr(Stdio::null()).status()?.success(),
            "the import failed"
        );
        Ok(())
    }

    async fn copy(&self, services: usize) -> Result<()> {
        let store = self.store().await?;
        for number in ORIGINALS..services {
            let (original, project) =
                (name(number % ORIGINALS), format!("project-{}", number / STACKS_PER_PROJECT));
            let mut transaction = store.begin().await?;
            for statement in COPY {
                let query =
                    sqlx::query(statement).bind(&original).bind(name(number)).bind(&project);
                query.execute(&mut *transaction).await?;
            }
            transaction.commit().await?;
            let stacks = &mut self.cloud.cloud().stacks;
            let mut stack = stacks.get(&original).context("an original is gone")?.clone();
            stack.project = project;
            stacks.insert(name(number), stack);
        }
        store.close().await;
        Ok(())
    }
}

impl Daemon {
    pub(super) fn id(&self) -> u32 {
        self.0.id()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = (Command::new("kill").arg(self.id().to_string()).status(), self.0.wait());
    }
}
