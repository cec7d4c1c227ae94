//! Why a file cannot be read. The caller adds the file's name.

use std::path::PathBuf;

use jiff::Timestamp;
use tideline_core::time::BadSlotLength;

use super::Place;
use super::sheet::Row;

/// What is wrong with a file, and where.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Csv(#[from] csv::Error),
    #[error("it is not valid JSON: {0}")]
    Json(#[from] serde_json::Error),
    #[error(
        "it is a zip archive, but not a readable xlsx workbook ({0}): unpack it, or save it as CSV"
    )]
    Xlsx(#[from] calamine::XlsxError),
    #[error("it is gzip, but damaged or cut short: {0}")]
    Gzip(std::io::Error),
    #[error("it is not a text file: export the history as CSV, JSON or xlsx")]
    NotText,
    #[error("it holds an error in place of data: {0:?}")]
    FailedQuery(String),
    #[error("it is the answer to an instant query: ask Prometheus for /api/v1/query_range")]
    InstantQuery,
    #[error("it has no rows that hold a time and a number, such as 2024-03-01T10:00:00Z,12.5")]
    NoRows,
    #[error(
        "its layout is unknown. These are read: a table of times and numbers, as CSV, xlsx or JSON, and the exports of Prometheus, promtool, Gnocchi, Grafana, InfluxDB, Graphite, VictoriaMetrics, CloudWatch, Google Cloud Monitoring, Azure Monitor, Datadog, Zabbix and rrdtool, and 3GPP's measurements in XML"
    )]
    UnknownLayout,
    #[error("it is not valid XML: {0}")]
    Xml(String),
    #[error("{place}: a quote is opened and never closed")]
    OpenQuote { place: Place },
    #[error(
        "{place}: {text:?} is not a time: write it like 2024-03-01T10:00:00Z, or as seconds since 1970"
    )]
    BadTime { place: Place, text: String },
    #[error(
        "{place}: the order of day, month and year in {text:?} is unclear: pass --date-order dmy, mdy or ymd"
    )]
    UnclearDate { place: Place, text: String },
    #[error(
        "{place}: {text:?} is not a date in the order of day and month that the rows above it, or --date-order, give"
    )]
    OtherDateOrder { place: Place, text: String },
    #[error(
        "{place}: the zone in {text:?} is unknown or has several meanings: name it with --timezone, such as America/Chicago"
    )]
    UnclearZone { place: Place, text: String },
    #[error("{place}, column {column:?}: {text:?} is not a number: write it like 1234.5")]
    BadNumber { place: Place, column: String, text: String },
    #[error(
        "{place}, column {column:?}: the mark in {text:?} could be decimal or separate thousands: pass --decimal comma or --decimal point"
    )]
    UnclearDecimal { place: Place, column: String, text: String },
    #[error(
        "{place}, column {column:?}: {text:?} does not have the decimal mark that the rows above it, or --decimal, give"
    )]
    OtherDecimal { place: Place, column: String, text: String },
    #[error("{place}, column {column:?}: {text:?} is not in the unit of {first:?} above it")]
    OtherUnit { place: Place, column: String, text: String, first: String },
    #[error(
        "{place} has {found} fields, but there are {expected} columns: put quotes around a value that holds the separator"
    )]
    ExtraFields { place: Place, found: usize, expected: usize },
    #[error("{place} has {found} values, but only {expected} columns are named")]
    ExtraValues { place: Place, found: usize, expected: usize },
    #[error("{place}: there are more results than counters that name them")]
    UnknownCounter { place: Place },
    #[error("it has more than {limit} series: name one counter with --column, such as {example:?}")]
    TooManyCounters { limit: usize, example: String },
    #[error(
        "it looks like a log with a row for each call or request, because {sign}. Pass --count-rows 5m to count the rows, or --column to read a column as it is"
    )]
    EventLog { sign: String },
    #[error("no time was found in its rows, so they cannot be counted")]
    NoTimes,
    #[error("--count-rows: {0}")]
    CountStep(BadSlotLength),
    #[error("all its rows lie within one step of {step}: give --count-rows a shorter one")]
    OneStep { step: String },
    #[error("it is a web page, perhaps of a login or an error, and not an export")]
    WebPage,
    #[error("it is a folder with no files")]
    EmptyFolder,
    #[error("in {}, {cause}", file.display())]
    InFile { file: PathBuf, cause: Box<Self> },
    #[error("it has no measures at that granularity: choose from {known}")]
    NoSuchGranularity { known: String },
    #[error("it has no column of numbers named {name:?}: choose from {known}")]
    NoSuchColumn { name: String, known: String },
    #[error("all its rows have the same time: at least two times are needed")]
    OneTime,
    #[error("its rows are too far apart: {0}")]
    Step(#[from] BadSlotLength),
    #[error("it spans {slots} slots of {step}, and the limit is {limit}: look for a mistyped time")]
    TooLong { slots: usize, step: String, limit: usize },
    #[error("over 99% of its span has no rows, as from {from} to {to}: look for a mistyped time")]
    Hollow { from: Timestamp, to: Timestamp },
    #[error("it has more than the limit of {limit} {of}: export fewer series or a longer step")]
    TooBig { limit: usize, of: &'static str },
}

/// As much of a cell as a message should quote.
pub(crate) fn excerpt(cell: &str) -> String {
    cell.chars().take(60).collect()
}

impl Error {
    /// For a row that is wider than its header.
    pub(crate) fn too_wide(row: Row, expected: usize) -> Self {
        let (place, found) = (row.place(), row.width());
        // A line of text was most likely split at a decimal comma.
        if row.is_line() {
            Self::ExtraFields { place, found, expected }
        } else {
            Self::ExtraValues { place, found, expected }
        }
    }
}
