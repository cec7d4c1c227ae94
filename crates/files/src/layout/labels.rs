//! Tables with a series' name in each row, such as Grafana's `Series,Time,Value`.

use std::collections::{HashMap, HashSet};

use jiff::Timestamp;

use crate::sheet::Row;
use crate::times::TimeColumn;
use crate::{Error, cells, limits, measurement};

/// Headings of columns that name a series even where no two series share a time.
const NAMES: &str = "series metric name field measurement itemid";

/// Headings under which even numbers are labels, such as the status codes 200 and 500.
const CODES: &str = "series code status port id instance table";

/// The rows of one series, by their place in the table.
pub(super) struct Group {
    pub(super) name: String,
    pub(super) members: Vec<usize>,
}

/// A table in which labels are looked for.
pub(super) struct Search<'a> {
    pub(super) rows: &'a [Row<'a>],
    pub(super) names: &'a [String],
    pub(super) time: TimeColumn,
    /// Reads the time of each row.
    pub(super) times: &'a dyn Fn() -> Vec<Timestamp>,
}

impl Search<'_> {
    /// Which of the columns of `text`, and of the `numeric` ones, tell series apart.
    pub(super) fn find(&self, text: &[usize], numeric: &[usize]) -> Vec<usize> {
        let is_named =
            |at: usize| cells::words(&self.names[at]).any(|word| cells::is_among(&word, NAMES));
        let is_id = |at: usize| numeric.len() > 1 && measurement::is_id(&self.names[at]);
        let candidates: Vec<_> = text.iter().copied().filter(|&at| self.recurs(at)).collect();
        let varying = candidates.iter().copied().filter(|&at| {
            self.distinct(at) > 1
                && (is_named(at) || self.splits(at, &[]) || self.runs_side_by_side(at))
        });
        let but_last = &numeric[..numeric.len().saturating_sub(1)];
        let is_code = |&at: &usize| {
            cells::is_among(&self.names[at], CODES) && self.recurs(at) && self.splits(at, &[])
        };
        let mut labels: Vec<_> = varying.chain(but_last.iter().copied().filter(is_code)).collect();
        // Any other number is a label only if the series cannot be told apart without it.
        let is_whole = |at: usize| self.rows.iter().all(|row| row.cell(at).parse::<i64>().is_ok());
        for &at in numeric.iter().filter(|&&at| is_id(at) || but_last.contains(&at)) {
            let tells = || self.splits(at, &labels) && (is_id(at) || self.is_in_most_times(at));
            let by_turns = || labels.is_empty() && is_id(at) && self.runs_side_by_side(at);
            if numeric.iter().any(|other| *other != at && !labels.contains(other))
                && is_whole(at)
                && self.recurs(at)
                && (tells() || by_turns())
            {
                labels.push(at);
            }
        }
        let ids = numeric.iter().copied().filter(|&at| is_id(at) && self.recurs(at));
        let only = candidates.into_iter().chain(ids).filter(|&at| is_named(at)).take(1);
        if labels.is_empty() { only.collect() } else { labels }
    }

    fn distinct(&self, at: usize) -> usize {
        self.rows.iter().map(|row| row.cell(at)).collect::<HashSet<_>>().len()
    }

    /// A label comes back again and again, unlike a remark or a second time.
    fn recurs(&self, at: usize) -> bool {
        self.rows.iter().all(|row| !row.cell(at).is_empty())
            && self.distinct(at) * 2 <= self.rows.len()
    }

    /// Whether it often differs between rows that have the same time and the same `others`.
    fn splits(&self, at: usize, others: &[usize]) -> bool {
        let mut seen = HashMap::new();
        let differs = |&&row: &&Row| {
            let key = (
                self.time.text(row).into_owned(),
                others.iter().map(|&at| row.cell(at).to_owned()).collect::<Vec<_>>(),
            );
            *seen.entry(key).or_insert(row.cell(at).to_owned()) != row.cell(at)
        };
        self.rows.iter().filter(differs).count() * 10 >= self.rows.len()
    }

    /// Whether most times have a row for each of its values, as they would not for a reading's.
    fn is_in_most_times(&self, at: usize) -> bool {
        let pairs: HashSet<_> =
            self.rows.iter().map(|&row| (self.time.text(row), row.cell(at))).collect();
        let times: HashSet<_> = pairs.iter().map(|(time, _)| time).collect();
        pairs.len() * 5 >= 4 * times.len() * self.distinct(at)
    }

    /// Whether each value has a steady beat over the same period, though each at its own moment.
    fn runs_side_by_side(&self, at: usize) -> bool {
        let mut series = HashMap::<_, Vec<_>>::new();
        for (row, time) in self.rows.iter().zip((self.times)()) {
            series.entry(row.cell(at)).or_default().push(time.as_millisecond());
        }
        let (mut ends, mut steady, mut off_beat) = (Vec::new(), 0, 0);
        for times in series.values_mut() {
            times.sort_unstable();
            let mut waits: Vec<_> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
            waits.sort_unstable();
            let usual = waits.get(waits.len() / 2).copied().unwrap_or(0);
            let on_beat =
                waits.iter().filter(|&&wait| (wait - usual).abs() * 5 <= usual).count() as i64;
            (steady, off_beat) =
                (steady + on_beat * usual, off_beat + waits.len() as i64 - on_beat);
            ends.extend([times[0], times[times.len() - 1]]);
        }
        let whole =
            ends.iter().max().zip(ends.iter().min()).map_or(0, |(last, first)| last - first);
        series.len() > 1 && off_beat * 4 < self.rows.len() as i64 && steady * 2 > whole * 3
    }
}

/// The series that the `labels` make, in the order in which they first appear.
pub(super) fn groups(rows: &[Row], labels: &[usize]) -> Result<Vec<Group>, Error> {
    let (mut groups, mut known) = (Vec::new(), HashMap::new());
    for (member, row) in rows.iter().enumerate() {
        let key: Vec<_> = labels.iter().map(|&at| row.cell(at)).collect();
        let at = *known.entry(key).or_insert_with_key(|key| {
            let mut parts = key.clone();
            parts.dedup();
            groups.push(Group { name: parts.join(" "), members: Vec::new() });
            groups.len() - 1
        });
        limits::COLUMNS.check(groups.len())?;
        groups[at].members.push(member);
    }
    Ok(groups)
}
