//! A table whose header is underlined column by column, as `az --output table` and SQL shells
//! print it. Its cells may hold spaces.

use crate::sheet::Sheet;
use crate::{Error, limits};

/// Where each column starts, if the line is like `-----  ---`.
fn starts(line: &str) -> Option<Vec<usize>> {
    let is_ruler = line.bytes().all(|byte| matches!(byte, b'-' | b' ')) && line.contains("- ");
    let later = || line.match_indices(" -").map(|(at, _)| at + 1);
    (is_ruler && line.starts_with("--") && later().next().is_some())
        .then(|| [0].into_iter().chain(later()).collect())
}

/// The text as a sheet, if it is such a table.
pub(super) fn sheet(text: &str) -> Option<Result<Sheet, Error>> {
    let (ruler, starts) =
        (1..).zip(text.lines()).take(20).find_map(|(at, line)| Some((at, starts(line)?)))?;
    // A title may be underlined word by word, above a table of any kind.
    let below = text.lines().nth(ruler)?;
    let is_delimited = below.contains([';', '\t', '|']) || !below.trim().contains("  ");
    (cells(below, &starts).is_some() && !is_delimited).then(|| read(text, ruler, &starts))
}

fn read(text: &str, ruler: usize, starts: &[usize]) -> Result<Sheet, Error> {
    limits::COLUMNS.check(starts.len())?;
    let mut sheet = Sheet::new("line");
    for (number, line) in (1..).zip(text.lines()).filter(|&(number, _)| number != ruler) {
        let by_gaps = || line.split("  ").filter(|cell| !cell.is_empty()).collect();
        sheet.push(number, cells(line, starts).unwrap_or_else(by_gaps))?;
    }
    Ok(sheet)
}

/// `None` if a cell spills into the next column, and would be cut in two.
fn cells<'l>(line: &'l str, starts: &[usize]) -> Option<Vec<&'l str>> {
    let (mut rest, mut cells) = (line, Vec::new());
    for pair in starts.windows(2) {
        let width = rest.char_indices().nth(pair[1] - pair[0]).map_or(rest.len(), |(at, _)| at);
        let (cell, later) = rest.split_at(width);
        cells.push((later.is_empty() || cell.ends_with(' ')).then_some(cell)?);
        rest = later;
    }
    cells.push(rest);
    Some(cells)
}
