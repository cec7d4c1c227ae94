//! Timing our own code and a peer's.

use std::fmt;
use std::hint::black_box;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde::Serialize;

/// Something that `bench/run NAME` can select.
#[derive(Clone, Copy)]
pub(crate) struct Case {
    pub(crate) name: &'static str,
    pub(crate) measure: fn() -> Result<Vec<Row>>,
}

/// One line of the table.
pub(crate) struct Row {
    pub(crate) work: String,
    pub(crate) ours: String,
    pub(crate) peer: Option<String>,
    pub(crate) target: &'static str,
    pub(crate) met: bool,
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { work, ours, target, .. } = self;
        let peer = self.peer.as_deref().unwrap_or("none");
        let met = if self.met { "yes" } else { "**no**" };
        write!(f, "| {work} | {ours} | {peer} | {target} | {met} |")
    }
}

/// A row for work that has a time limit and no peer.
pub(crate) fn within(work: &str, took: Duration, limit: Duration, target: &'static str) -> Row {
    Row {
        work: work.to_owned(),
        ours: format!("{took:.1?}"),
        peer: None,
        target,
        met: took <= limit,
    }
}

/// A row for a figure that may be at most `share` of the release's.
pub(crate) fn beside_release(
    work: &str,
    [ours, release]: [f64; 2],
    show: impl Fn(f64) -> String,
    (share, target): (f64, &'static str),
) -> Row {
    Row {
        work: work.to_owned(),
        ours: format!("{}, which is {:.2} of the release's", show(ours), ours / release),
        peer: Some(format!("{}, the release", show(release))),
        target,
        met: ours <= share * release,
    }
}

/// The shortest of `runs` runs, which is the one least disturbed by other work.
pub(crate) fn fastest<T>(runs: usize, mut work: impl FnMut() -> T) -> Duration {
    let timed = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed()
    };
    (0..runs).map(timed).min().unwrap_or_default()
}

/// Runs a script of `peers/`, which reads `input` as JSON and prints the seconds its work took.
pub(crate) fn peer(script: &str, input: &impl Serialize) -> Result<Duration> {
    let mut child = Command::new("python3")
        .arg(format!("{}/peers/{script}", env!("CARGO_MANIFEST_DIR")))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .with_context(|| format!("cannot start {script}"))?;
    child.stdin.take().context("no input pipe")?.write_all(&serde_json::to_vec(input)?)?;
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "{script} failed");
    Ok(Duration::try_from_secs_f64(String::from_utf8(output.stdout)?.trim().parse()?)?)
}

/// The processor time that all the threads of a process have used, which Linux counts in 10 ms.
pub(crate) fn cpu_time(process: u32) -> Result<Duration> {
    let stat = std::fs::read_to_string(format!("/proc/{process}/stat"))?;
    let fields = stat.rsplit(") ").next().unwrap_or_default().split(' ');
    let ticks = fields.skip(11).take(2).map(str::parse::<u64>).sum::<Result<u64, _>>()?;
    Ok(Duration::from_millis(10 * ticks))
}
