//! The windows in which someone marked an incident.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use serde::Deserialize;

use crate::input::{FileArgs, bad_input};

#[derive(Deserialize)]
struct Label {
    /// Lets one list serve several histories.
    file: Option<PathBuf>,
    start: String,
    end: String,
}

/// Reads the windows in `path` that apply to the history that `input` names.
pub(super) fn read(path: &Path, input: &FileArgs) -> Result<Vec<RangeInclusive<Timestamp>>> {
    windows(path, input).map_err(|error| bad_input(format_args!("{}: {error:#}", path.display())))
}

fn windows(path: &Path, input: &FileArgs) -> Result<Vec<RangeInclusive<Timestamp>>> {
    let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_path(path)?;
    let header = reader.headers()?;
    let has = |name| header.iter().any(|column| column == name);
    ensure!(has("start") && has("end"), "labels need the columns start and end");
    let mut windows = Vec::new();
    for label in reader.deserialize() {
        let Label { file, start, end } = label?;
        if file.is_none_or(|file| input.files.iter().any(|own| own.file_name() == file.file_name()))
        {
            let window = time(&start, &input.timezone)?..=time(&end, &input.timezone)?;
            ensure!(!window.is_empty(), "the window from {start} to {end} ends before it starts");
            windows.push(window);
        }
    }
    Ok(windows)
}

fn time(text: &str, zone: &TimeZone) -> Result<Timestamp> {
    (text.parse().or_else(|_| zone.to_timestamp(text.parse::<DateTime>()?)))
        .ok()
        .with_context(|| format!("{text:?} is not a time such as 2024-03-01T10:00:00Z"))
}
