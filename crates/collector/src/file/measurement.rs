//! Which of a table's columns is the measurement, and which only keep the books.

use jiff::Timestamp;

use super::{Column, cells};

/// The last word in the name of a column that says whose reading a row is.
const IDS: &str = "id ids itemid hostid pid tid uid uuid table shard partition port code status";
/// And of one that says when it was taken, or how.
const BOOKS: &str = "step steps interval period granularity resolution epoch iteration index idx seq \
    sequence row num ns clock timestamp year month day hour minute week weekday version";

/// `hostId` ends in `id`, and `calls{by="id"}` does not.
fn last_word(name: &str) -> String {
    let name = name.rsplit_once('}').map_or(name, |(_, after)| after);
    let is_hump =
        |&(at, c): &(usize, char)| c.is_uppercase() && name[..at].ends_with(char::is_lowercase);
    let last_hump = name.char_indices().rfind(is_hump).map_or(0, |(at, _)| at);
    // The unit of a rate, as in `calls per hour`, is no time of day.
    let is_rate = name.contains('/') || cells::words(name).any(|word| word == "per");
    cells::words(&name[last_hump..]).last().filter(|_| !is_rate).unwrap_or_default()
}

pub(super) fn is_id(name: &str) -> bool {
    cells::is_among(&last_word(name), IDS)
}

/// `latency_ns` and `calls_last_hour` are measurements, so those words count only by themselves.
pub(super) fn keeps_books(name: &str) -> bool {
    let last = name.rsplit(' ').next().unwrap_or(name);
    is_id(name)
        || (cells::is_among(last, BOOKS) && !last_word(name).is_empty())
        || cells::is_among(&last_word(name), "step interval")
}

pub(super) fn is_constant(column: &Column) -> bool {
    let mut readings = column.values.iter().flatten();
    readings.next().is_none_or(|first| readings.all(|other| other == first))
}

/// Whether it goes up by the same amount in each row.
fn is_even(column: &Column) -> bool {
    let readings = || column.values.iter().flatten();
    let mut rises = readings().zip(readings().skip(1)).map(|(a, b)| b - a);
    rises.next().is_some_and(|first| first > 0.0 && rises.all(|rise| rise == first))
        && readings().nth(3).is_some()
}

/// Whether it holds the rows' times once more, in seconds or milliseconds.
fn is_clock(column: &Column, times: &[Timestamp]) -> bool {
    [1.0, 1e3].into_iter().any(|unit| {
        let is_near = |(value, time): (&Option<f64>, &Timestamp)| {
            value.is_none_or(|value| (value / unit - time.as_second() as f64).abs() <= 86_400.0)
        };
        column.values.iter().zip(times).all(is_near)
    })
}

/// The first that looks like one, or else the nearest.
pub(super) fn find<'c>(
    columns: impl Iterator<Item = &'c Column>,
    times: &[Timestamp],
) -> Option<&'c Column> {
    columns.min_by_key(|column| {
        (keeps_books(&column.name) || is_clock(column, times), is_constant(column), is_even(column))
    })
}
