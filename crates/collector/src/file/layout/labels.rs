//! Tables with a series' name in each row, such as Grafana's `Series,Time,Value`.

use std::collections::{HashMap, HashSet};

use crate::file::sheet::Row;
use crate::file::times::TimeColumn;
use crate::file::{Error, cells, limits};

/// Headings of columns that name a series even where no two series share a time.
const NAMES: &str = "series metric name field measurement";

/// The rows of one series, by their place in the table.
pub(super) struct Group {
    pub(super) name: String,
    pub(super) members: Vec<usize>,
}

/// Which of the columns of `text` tell series apart.
pub(super) fn find(rows: &[Row], text: &[usize], names: &[String], time: TimeColumn) -> Vec<usize> {
    let distinct = |at: usize| rows.iter().map(|row| row.cell(at)).collect::<HashSet<_>>().len();
    // A label comes back again and again, unlike a remark or a second time.
    let is_label = |at: usize| {
        rows.iter().all(|row| !row.cell(at).is_empty()) && distinct(at) * 2 <= rows.len()
    };
    let is_named = |at: usize| cells::words(&names[at]).any(|word| cells::is_among(&word, NAMES));
    let candidates: Vec<_> = text.iter().copied().filter(|&at| is_label(at)).collect();
    // It splits a table if it often differs between rows of the same time.
    let splits = |at: usize| {
        let mut seen = HashMap::new();
        let differs = |row: &&Row| {
            *seen.entry(time.text(**row).into_owned()).or_insert(row.cell(at).to_owned())
                != row.cell(at)
        };
        rows.iter().filter(differs).count() * 10 >= rows.len()
    };
    let varying: Vec<_> = candidates
        .iter()
        .copied()
        .filter(|&at| distinct(at) > 1 && (is_named(at) || splits(at)))
        .collect();
    if varying.is_empty() {
        candidates.into_iter().filter(|&at| is_named(at)).take(1).collect()
    } else {
        varying
    }
}

/// The series that the `labels` make, in the order in which they first appear.
pub(super) fn groups(rows: &[Row], labels: &[usize]) -> Result<Vec<Group>, Error> {
    let (mut groups, mut known) = (Vec::new(), HashMap::new());
    for (member, row) in rows.iter().enumerate() {
        let key: Vec<_> = labels.iter().map(|&at| row.cell(at)).collect();
        let at = *known.entry(key).or_insert_with_key(|key| {
            groups.push(Group { name: key.join(" "), members: Vec::new() });
            groups.len() - 1
        });
        limits::COLUMNS.check(groups.len())?;
        groups[at].members.push(member);
    }
    Ok(groups)
}
