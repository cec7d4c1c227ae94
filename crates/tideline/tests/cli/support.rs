//! A scratch folder in which to write files and run the program.

use std::fmt::Write;
use std::fs::File;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// Monday 2024-01-01, 00:00 UTC.
const START: i64 = 1_704_067_200;

pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Writes `timestamp,demand` from a Monday's midnight on, one row every `step` seconds.
    pub(crate) fn write_trace(&self, name: &str, step: i64, values: impl IntoIterator<Item = f64>) {
        let mut text = "timestamp,demand\n".to_owned();
        for (row, value) in (0..).zip(values) {
            let time = jiff::Timestamp::from_second(START + row * step).unwrap();
            writeln!(text, "{time},{value}").unwrap();
        }
        self.write(name, &text);
    }

    /// Runs `tideline` with the words of `line`, in an empty environment. A file named `-` is its
    /// standard input.
    fn run(&self, line: &str, status: i32) -> Output {
        let input = File::open(self.0.path().join("-")).map_or(Stdio::null(), Stdio::from);
        let output = Command::new(env!("CARGO_BIN_EXE_tideline"))
            .args(line.split_whitespace())
            .current_dir(self.0.path())
            .stdin(input)
            .env_clear()
            .env("HOME", self.0.path())
            .output()
            .unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "tideline {line}: {errors}");
        output
    }

    /// What a command that must succeed prints.
    pub(crate) fn text(&self, line: &str) -> String {
        String::from_utf8(self.run(line, 0).stdout).unwrap()
    }

    /// What a command that must succeed says beside its result.
    pub(crate) fn notes(&self, line: &str) -> String {
        String::from_utf8(self.run(line, 0).stderr).unwrap()
    }

    pub(crate) fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }

    /// Asserts that the command ends with status 2 and says `expected`.
    pub(crate) fn refuses(&self, line: &str, expected: &str) {
        let message = String::from_utf8(self.run(line, 2).stderr).unwrap();
        assert!(message.contains(expected), "tideline {line}: {message}");
    }
}

/// Hourly readings: from 08:00 to 22:00, 20 on weekdays and 6 at weekends; otherwise 2.
pub(crate) fn office_weeks(weeks: usize) -> impl Iterator<Item = f64> {
    (0..weeks * 168).map(|hour| match (hour / 24 % 7, hour % 24) {
        (0..5, 8..22) => 20.0,
        (_, 8..22) => 6.0,
        _ => 2.0,
    })
}
