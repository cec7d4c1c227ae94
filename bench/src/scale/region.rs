//! A store and a cloud in which many services have been running for eight weeks. Fifty really
//! learn their history, and the rest are copies of those.

use std::f64::consts::TAU;
use std::fs::File;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use jiff::{Timestamp, ToSpan};
use serde_json::json;
use sqlx::{AssertSqlSafe, SqlitePool};
use tempfile::TempDir;
use tideline_cloud::Api;
use tideline_simulator::{Cloud, Fate, POLL, Served, Stack};
use tokio::runtime::Runtime;

use super::daemon::{Addresses, Daemon};
use crate::programs::Build;

pub(super) const ORIGINALS: usize = 50;
const STACKS_PER_PROJECT: usize = 100;
const HISTORY: i64 = 8 * 7 * 86_400;
/// The stacks have been watched for only an hour. This gives them the sizes and the forecasts of
/// all their weeks, with arbitrary values, so that a scorecard costs what it would.
const FILL_TRACKS: &str = "INSERT OR IGNORE INTO history
    SELECT service, name, block, data FROM (
        SELECT *, '#instances@300' AS name FROM history WHERE series NOT LIKE '%#%' UNION ALL
        SELECT *, replace(series, '@300', ' #held@300') FROM history WHERE series NOT LIKE '%#%')";
/// `$4` is when the copy's scorecard was worked out.
const COPY: [&str; 3] = [
    "INSERT INTO services (id, name, project, declaration, revision, status, imports)
     SELECT $2, $2, $3, replace(declaration, $1, $2), revision,
            json_set(status, '$.scorecard.until', $4, '$.scorecard.week.hours', 168), imports
     FROM services WHERE id = $1",
    "INSERT INTO history SELECT $2, series, block, data FROM history
     WHERE service = $1 AND $3 || $4 <> '' AND (series NOT LIKE '%#%' OR block > unixepoch() / 76800 - 9)",
    "INSERT INTO learned SELECT $2, state FROM learned WHERE service = $1 AND $3 || $4 <> ''",
];
/// A scorecard lasts for so many slots.
const SCORECARD_LASTS: i64 = 12;

pub(super) struct Region {
    pub(super) services: usize,
    build: Build,
    cloud: Served,
    folder: TempDir,
    addresses: Addresses,
    runtime: Runtime,
}

/// How far a service has come, by its latest decision.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    /// It decides from a reading.
    Deciding,
    /// It also decides from its history.
    FreeToShrink,
    Observing,
}

impl Stage {
    fn condition(self) -> &'static str {
        match self {
            Self::Deciding => "status ->> '$.decision.expected' IS NOT NULL",
            Self::FreeToShrink => {
                "status ->> '$.decision.pattern' IS NOT NULL AND status ->> '$.decision.learning' IS NULL"
            }
            Self::Observing => "status ->> '$.mode' = 'observe'",
        }
    }
}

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
    pub(super) fn new(build: Build, services: usize) -> Result<Self> {
        let now = Timestamp::now();
        let stack = |original: usize| {
            let properties = json!({"mode": "act", "max_size": 20, "capacity_per_instance": 0.7});
            let size = (demand(original, now.as_second()) * 1.15 / 0.7).ceil() as u32;
            let load = move |second| demand(original, second);
            (name(original), Stack::new("project-0", properties, (size, now - 1.hour()), load))
        };
        let cloud = Cloud { stacks: (0..ORIGINALS).map(stack).collect(), ..Cloud::default() };
        let region = Self {
            services,
            build,
            addresses: Addresses::free()?,
            cloud: Served::start(cloud)?,
            folder: TempDir::new()?,
            runtime: Runtime::new()?,
        };
        // The cap is the one that the manual advises for a region of this size.
        let cap = (services / 200).max(20);
        let config = json!({
            "clouds": [{"all_projects": true}], "requests_per_second": cap,
            "listen": region.addresses.api, "metrics_listen": region.addresses.metrics,
        });
        std::fs::write(region.folder.path().join("config"), config.to_string())?;

        let daemon = region.start()?;
        region.await_decisions(Timestamp::UNIX_EPOCH, ORIGINALS)?;
        drop(daemon);
        (0..ORIGINALS).try_for_each(|original| region.import(original, now.as_second()))?;
        let daemon = region.start()?;
        // The first decision from the whole history moves many sizes, and is not a usual one.
        region.await_decisions(Timestamp::now(), ORIGINALS)?;
        sleep(Duration::from_mins(1));
        drop(daemon);
        region.runtime.block_on(region.copy())?;
        Ok(region)
    }

    pub(super) fn start(&self) -> Result<Daemon> {
        let log = File::create(self.folder.path().join("log"))?;
        Ok(Daemon {
            process: self.command(&["run"])?.stderr(log).spawn()?,
            addresses: self.addresses,
        })
    }

    pub(super) fn requests(&self, api: Api) -> u64 {
        self.cloud.cloud().requests.get(&api).copied().unwrap_or(0)
    }

    /// The services that have reached `stage` in the slot that starts `at`, or in a later one.
    pub(super) fn count(&self, stage: Stage, at: Timestamp) -> Result<usize> {
        let query = format!(
            "SELECT COUNT(*) FROM services WHERE status ->> '$.decision.at' >= $1 AND {}",
            stage.condition()
        );
        self.runtime.block_on(async {
            let query = sqlx::query_scalar::<_, i64>(AssertSqlSafe(query)).bind(at.to_string());
            Ok(query.fetch_one(&self.store().await?).await? as usize)
        })
    }

    /// Waits until `count` services have decided the slot that starts `at`, or a later one.
    pub(super) fn await_decisions(&self, at: Timestamp, count: usize) -> Result<()> {
        self.await_stage(Stage::Deciding, at, count)
    }

    fn await_stage(&self, stage: Stage, at: Timestamp, count: usize) -> Result<()> {
        let started = Instant::now();
        // At first the store does not exist.
        while self.count(stage, at).unwrap_or(0) < count {
            ensure!(started.elapsed() < Duration::from_mins(15), "not all services decide");
            sleep(Duration::from_secs(1));
        }
        Ok(())
    }

    /// Sets `mode: observe` in five stacks of different projects, with updates that take no time.
    /// Returns the seconds until all five have decided in that mode.
    pub(super) fn time_to_change_mode(&self) -> Result<f64> {
        let started = Instant::now();
        for number in (1..=5).map(|fifth| self.services * fifth / 5 - 1) {
            let stacks = &mut self.cloud.cloud().stacks;
            let stack = stacks.get_mut(&name(number)).context("a stack is gone")?;
            (stack.properties["mode"], stack.fate) = ("observe".into(), Fate::Completes(0));
            stack.update(stack.members(), Timestamp::now());
        }
        self.await_stage(Stage::Observing, Timestamp::UNIX_EPOCH, 5)?;
        Ok(started.elapsed().as_secs_f64())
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
        let mut command = self.build.command("tideline")?;
        command.args(arguments).args(["--config", "config", "--state-dir", "."]);
        command.envs(self.cloud.variables("project-0")).current_dir(self.folder.path());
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

    async fn copy(&self) -> Result<()> {
        let (store, now) = (self.store().await?, Timestamp::now().as_second());
        sqlx::query(FILL_TRACKS).execute(&store).await?;
        for number in ORIGINALS..self.services {
            let scored =
                Timestamp::from_second((now / POLL - number as i64 % SCORECARD_LASTS) * POLL)?;
            let (original, project) =
                (name(number % ORIGINALS), format!("project-{}", number / STACKS_PER_PROJECT));
            let mut transaction = store.begin().await?;
            for statement in COPY {
                let query =
                    sqlx::query(statement).bind(&original).bind(name(number)).bind(&project);
                query.bind(scored.to_string()).execute(&mut *transaction).await?;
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
