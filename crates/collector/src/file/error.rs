//! Why a file cannot be read. The caller adds the file's name.

use tideline_core::time::BadSlotLength;

/// What is wrong with a file, and where.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Csv(#[from] csv::Error),
    #[error("it is not a text file: export the history as CSV")]
    NotText,
    #[error("it has no rows that hold a time and a number, such as 2024-03-01T10:00:00Z,12.5")]
    NoRows,
    #[error(
        "line {line}: {text:?} is not a time: write it like 2024-03-01T10:00:00Z, or as seconds since 1970"
    )]
    BadTime { line: u64, text: String },
    #[error("line {line}, column {column:?}: {text:?} is not a number: write it like 1234.5")]
    BadNumber { line: u64, column: String, text: String },
    #[error("line {line} has {found} fields, but there are {expected} columns")]
    ExtraFields { line: u64, found: usize, expected: usize },
    #[error("it has no column of numbers named {name:?}: choose from {known}")]
    NoSuchColumn { name: String, known: String },
    #[error("all its rows have the same time: at least two times are needed")]
    OneTime,
    #[error("its rows are too far apart: {0}")]
    Step(#[from] BadSlotLength),
    #[error("it spans {slots} slots of {step}, and the limit is {limit}: look for a mistyped time")]
    TooLong { slots: usize, step: String, limit: usize },
}
