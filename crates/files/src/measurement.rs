//! Which of a table's columns is the measurement, and which only keep the books.

use jiff::Timestamp;
use tideline_core::numeric::Extent;

use super::Column;
use super::cells::{self, Written};

/// The last word in the name of a column that says whose reading a row is.
const IDS: &str = "id ids itemid hostid pid tid uid uuid table shard partition port code status";
/// And of one that says when it was taken, or how.
const BOOKS: &str = "step steps interval period granularity resolution epoch iteration index idx seq \
    sequence row num ns clock timestamp year month day hour minute week weekday version";

/// The words that head telephone numbers, by themselves or with a word such as `number`.
const PARTIES: &str = "caller callee calling called src dst source destination from to a b phone telephone \
    msisdn imsi ani dnis cli clid dialed dialled";
const NUMBERS: &str = "number num no nr id party original final callerid";

/// `hostId` ends in `id`, and `calls{by="id"}` does not.
fn last_word(name: &str) -> String {
    let name = name.rsplit_once('}').map_or(name, |(_, after)| after);
    // The unit of a rate, as in `calls per hour`, is no time of day.
    let is_rate = name.contains('/') || cells::words(name).any(|word| word == "per");
    cells::name_parts(name).last().filter(|_| !is_rate).unwrap_or_default()
}

pub(crate) fn is_id(name: &str) -> bool {
    cells::is_among(&last_word(name), IDS)
}

/// Whether a heading such as `calling_number` names a party to a call.
pub(crate) fn is_phone_name(name: &str) -> bool {
    let words: Vec<_> = cells::name_parts(name).collect();
    let is_party = |word: &String| {
        cells::is_among(word, PARTIES) || word.ends_with("number") && word.len() == 7
    };
    // `a` and `b` alone head anything.
    words.iter().any(is_party)
        && words.concat().len() > 1
        && words.iter().all(|word| is_party(word) || cells::is_among(word, NUMBERS))
}

/// Whether a column holds long strings of digits, under such a heading or behind a `+` or a zero.
pub(crate) fn is_phone_number<'c>(
    name: &str,
    cells: impl Iterator<Item = &'c str> + Clone,
) -> bool {
    let filled = cells.filter(|cell| !cell.is_empty());
    let is_long = |cell: &str| {
        let digits = cell.strip_prefix('+').unwrap_or(cell);
        (7..=15).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit())
    };
    // Numbers that are padded to one width have many zeros in front.
    let has_prefix =
        |cell: &str| cell.starts_with(['+', '0']) && !cell.starts_with("000") && cell.len() > 8;
    let is_epoch = |cell: &str| Written::parse(cell).is_some_and(|time| time.is_recent());
    filled.clone().filter(|cell| is_long(cell)).count() * 2 > filled.clone().count()
        && !filled.clone().all(is_epoch)
        && (is_phone_name(name) || filled.clone().all(has_prefix))
}

/// `latency_ns` and `calls_last_hour` are measurements, so those words count only by themselves.
pub(crate) fn keeps_books(name: &str) -> bool {
    let last = name.rsplit(' ').next().unwrap_or(name);
    is_id(name)
        || (cells::is_among(last, BOOKS) && !last_word(name).is_empty())
        || cells::is_among(&last_word(name), "step interval")
}

pub(crate) fn is_constant(column: &Column) -> bool {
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
    }) || keeps_time(&column.values, times)
}

/// Whether values rise exactly as the times do, in days, seconds or parts of a second.
pub(crate) fn keeps_time(values: &[Option<f64>], times: &[Timestamp]) -> bool {
    /// The seconds by which the two may differ.
    const ROUNDING: f64 = 1.5;
    let pairs = || {
        values
            .iter()
            .zip(times)
            .filter_map(|(value, time)| Some(((*value)?, time.as_duration().as_secs_f64())))
    };
    let range = |of: &dyn Fn((f64, f64)) -> f64| {
        let Extent { least, most } = Extent::of(pairs().map(of));
        most - least
    };
    let follows = |unit: f64| range(&|(value, second)| value / unit - second) <= ROUNDING;
    range(&|(_, second)| second) > 3.0 * ROUNDING
        && [1.0 / 86_400.0, 1.0, 1e3, 1e6, 1e9].into_iter().any(follows)
}

/// The first that looks like one, or else the nearest.
pub(crate) fn find<'c>(
    columns: impl Iterator<Item = &'c Column>,
    times: &[Timestamp],
) -> Option<&'c Column> {
    columns.min_by_key(|column| {
        (keeps_books(&column.name) || is_clock(column, times), is_constant(column), is_even(column))
    })
}
