//! Tables with a series' name in each row, such as Grafana's `Series,Time,Value`.

use std::collections::{HashMap, HashSet};

use crate::file::sheet::Row;
use crate::file::times::TimeColumn;
use crate::file::{Error, cells, limits};

/// Headings of columns that name a series even where no two series share a time.
const NAMES: &str = "series metric name field measurement";

/// Headings under which even numbers are labels, such as the status codes 200 and 500.
const CODES: &str = "series code status port id instance table";

/// The rows of one series, by their place in the table.
pub(super) struct Group {
    pub(super) name: String,
    pub(super) members: Vec<usize>,
}

/// Which of the columns of `text`, and of the `numeric` ones but the last, tell series apart.
pub(super) fn find(
    rows: &[Row],
    text: &[usize],
    numeric: &[usize],
    names: &[String],
    time: TimeColumn,
) -> Vec<usize> {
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
    let varying =
        candidates.iter().copied().filter(|&at| distinct(at) > 1 && (is_named(at) || splits(at)));
    let is_code = |&at: &usize| cells::is_among(&names[at], CODES) && is_label(at) && splits(at);
    let codes = numeric[..numeric.len().saturating_sub(1)].iter().copied().filter(is_code);
    let labels: Vec<_> = varying.chain(codes).collect();
    if labels.is_empty() {
        candidates.into_iter().filter(|&at| is_named(at)).take(1).collect()
    } else {
        labels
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
