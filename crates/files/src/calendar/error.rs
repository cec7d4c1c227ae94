//! Why a calendar cannot be read. The caller adds the file's name.

use crate::Place;

/// What is wrong with a calendar, and where.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    File(#[from] crate::Error),
    #[error("it is not a text file: export the calendar as CSV or iCalendar")]
    NotText,
    #[error("it has no header above its rows: begin with a line such as start,end,tag,min_size")]
    NoHeader,
    #[error("it is not valid iCalendar: look for a missing END line, or a line without a colon")]
    NotICalendar,
    #[error("{place}: {fault}")]
    Row { place: Place, fault: Fault },
    #[error("event {name:?}: {fault}")]
    Event { name: String, fault: Fault },
    #[error("its events repeat more than {0} times: end their rules with UNTIL or COUNT")]
    TooMany(usize),
}

/// What is wrong with one event.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Fault {
    #[error("{0:?} is not a date or a time: write it like 2024-12-25 or 2024-12-25T18:00")]
    Time(String),
    #[error("the order of day and month in {0:?} is unclear: write it like 2024-12-25")]
    DateOrder(String),
    #[error("{0:?} is not a time zone: use a name such as Europe/Paris or Romance Standard Time")]
    Zone(String),
    #[error("{0:?} is not a whole number of instances")]
    Size(String),
    #[error("freeze must be true or false, not {0:?}")]
    Freeze(String),
    #[error("{0:?} is not a duration such as PT2H")]
    Duration(String),
    #[error("it does not end after it starts")]
    Backwards,
    #[error("it starts at a time of day, so it needs an end")]
    NoEnd,
    #[error("it has more fields than the header: put quotes around a tag with a comma")]
    ExtraFields,
    #[error("{0:?} is not a valid rule of repetition: fix it, or list the dates one by one")]
    Rule(String),
}
