//! How results reach the user: text or JSON on standard output, notes and progress on standard
//! error, and CSV files.

use std::fmt::{self, Display};
use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Context, Result};
use comfy_table::{CellAlignment, Table, presets};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

/// Where a command prints its result.
#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub(crate) json: bool,
}

impl Output {
    pub(crate) fn print(self, result: &(impl Display + Serialize)) -> Result<()> {
        self.print_with(result, Display::fmt)
    }

    /// Prints a result whose text `write` gives.
    pub(crate) fn print_with<T: Serialize>(
        self,
        result: &T,
        write: fn(&T, &mut fmt::Formatter<'_>) -> fmt::Result,
    ) -> Result<()> {
        let text = if self.json {
            serde_json::to_string_pretty(result)?
        } else {
            fmt::from_fn(|f| write(result, f)).to_string()
        };
        match writeln!(std::io::stdout(), "{}", printable(text.trim_end())) {
            // A reader such as `head` has seen enough.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            written => written.context("cannot print the result"),
        }
    }
}

/// Tells the user something beside the result.
pub(crate) fn note(message: impl Display) {
    // If standard error is closed there is nowhere left to complain.
    let _ = writeln!(std::io::stderr(), "{}", printable(&message.to_string()));
}

/// Names come from files and templates, and must not be able to steer the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// A plain table. The columns that hold only numbers are aligned right.
pub(crate) fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    let is_number =
        |cell: &String| cell == "-" || cell.trim_end_matches('%').parse::<f64>().is_ok();
    let numeric = |at: usize| rows.iter().all(|row| row.get(at).is_none_or(is_number));
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header).add_rows(&rows);
    for (at, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        if numeric(at) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt()
}

/// A bar that shows only on a terminal, and leaves nothing behind.
pub(crate) fn progress(work: &'static str, steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%, {eta} left");
    ProgressBar::new(steps as u64)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(work)
        .with_finish(ProgressFinish::AndClear)
}

/// Writes a page, and says where it is.
pub(crate) fn write_report(path: &Path, page: &str) -> Result<()> {
    std::fs::write(path, page).with_context(|| format!("cannot write {}", path.display()))?;
    note(format_args!("Wrote the report to {}: open it in a browser.", path.display()));
    Ok(())
}

/// Writes a CSV file. A cell that a spreadsheet would run as a formula is kept as text.
pub(crate) fn write_csv(
    path: &Path,
    header: &[&str],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Result<()> {
    let as_text = |cell: String| {
        let formula =
            cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err();
        if formula { format!("'{cell}") } else { cell }
    };
    let write = || -> Result<()> {
        let mut writer = csv::Writer::from_path(path)?;
        writer.write_record(header.iter().map(|&name| as_text(name.to_owned())))?;
        for row in rows {
            writer.write_record(row.into_iter().map(as_text))?;
        }
        Ok(writer.flush()?)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_formula_stays_text_and_a_number_stays_a_number() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let row = ["=1+1", "@SUM(A1)", "-2.5"].map(str::to_owned).to_vec();
        write_csv(file.path(), &["=a", "+b", "c"], [row]).unwrap();
        assert_eq!(std::fs::read_to_string(file).unwrap(), "'=a,'+b,c\n'=1+1,'@SUM(A1),-2.5\n");
    }
}
