//! Names from earlier releases.

use std::path::Path;

use jiff::tz::TimeZone;
use tideline_core::Calendar;

use crate::file::calendar;

/// The earlier name of [`crate::kafka::SampleBatch`].
#[deprecated = "use SampleBatch"]
pub type Harvest = crate::kafka::SampleBatch;

/// Reads a calendar, without its freeze windows.
#[deprecated = "use read_file"]
pub fn read_calendar(path: &Path, zone: &TimeZone) -> Result<Calendar, calendar::Error> {
    Ok(calendar::read_file(path, zone)?.calendar)
}
