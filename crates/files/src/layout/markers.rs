//! Rows that have a time and mark an event, such as the line on which `sadf` notes a reboot.

use crate::cells::Written;
use crate::error::excerpt;
use crate::sheet::Row;
use crate::{Notes, cells};

/// Leaves out each row that has words in the columns of `readings`, and no number.
///
/// A lone cell of words is more likely a mistake, unless it is out of line or in capitals.
pub(super) fn leave_out(rows: &mut Vec<Row>, readings: &[usize], width: usize, notes: &mut Notes) {
    let marker = |row: Row<'_>| {
        let mut said =
            readings.iter().map(|&at| row.cell(at)).filter(|cell| !cells::is_missing(cell));
        // Its words may also stand under a label, and end the row long before the header does.
        let is_cut = row.width() + 1 < width && !readings.contains(&(row.width() - 1));
        let last = Some(row.cell(row.width() - 1)).filter(|last| {
            is_cut && last.starts_with(char::is_alphabetic) && Written::parse(last).is_none()
        });
        let first = said.clone().next().or(last)?;
        let is_words = |cell: &str| !cells::is_number(cell) && !cell.starts_with(char::is_numeric);
        let stands_out =
            readings.len() > 1 || row.width() != width || !first.contains(char::is_lowercase);
        (said.all(is_words) && stands_out).then(|| excerpt(first))
    };
    let markers: Vec<_> = rows.extract_if(.., |row| marker(*row).is_some()).collect();
    if let Some((row, text)) = markers.first().and_then(|&row| Some((row, marker(row)?))) {
        let (place, count) = (row.place(), markers.len());
        notes.push(format!("{place}, {text:?}, marks an event and is left out ({count} in all)"));
    }
}
