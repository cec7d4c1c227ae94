//! Names from earlier releases.

/// The earlier name of [`crate::kafka::SampleBatch`].
#[deprecated = "use SampleBatch"]
pub type Harvest = crate::kafka::SampleBatch;

/// The earlier name of [`crate::kafka::SampleStore`]. A trait cannot have a deprecated alias.
pub use crate::kafka::SampleStore as Shelf;

impl crate::kafka::Consumer {
    /// The earlier name of [`Self::read_batch`].
    #[deprecated = "use read_batch"]
    pub fn harvest(
        &mut self,
        wanted: &std::collections::HashSet<String>,
        now: jiff::Timestamp,
    ) -> crate::kafka::SampleBatch {
        self.read_batch(wanted, now)
    }
}

/// The readers of files, which are now a crate of their own.
#[deprecated = "use the crate tideline-files"]
#[allow(deprecated)]
pub mod file {
    use std::path::Path;
    use std::time::Duration;

    use jiff::tz::TimeZone;
    pub use tideline_files::{Column, DateOrder, DecimalMark, Error, Place, Table, decode};

    /// As [`tideline_files::Options`].
    #[derive(Clone, Debug)]
    #[allow(missing_docs, reason = "the new type documents them")]
    pub struct Options {
        pub zone: TimeZone,
        pub column: Option<String>,
        pub date_order: Option<DateOrder>,
        pub decimal: Option<DecimalMark>,
        pub counter: Option<bool>,
        pub granularity: Option<Duration>,
    }

    impl Default for Options {
        fn default() -> Self {
            let tideline_files::Options {
                zone,
                column,
                date_order,
                decimal,
                counter,
                granularity,
                ..
            } = Default::default();
            Self { zone, column, date_order, decimal, counter, granularity }
        }
    }

    /// Reads the history in one file.
    pub fn read(path: &Path, options: &Options) -> Result<Table, Error> {
        let (old, mut new) = (options.clone(), tideline_files::Options::default());
        (new.zone, new.column, new.date_order) = (old.zone, old.column, old.date_order);
        (new.decimal, new.counter, new.granularity) = (old.decimal, old.counter, old.granularity);
        tideline_files::read(&[path], &new)
    }

    /// As [`tideline_files::calendar`].
    pub mod calendar {
        pub use tideline_files::calendar::*;

        use super::{Path, TimeZone};

        /// Reads a calendar, without its freeze windows.
        pub fn read(path: &Path, zone: &TimeZone) -> Result<tideline_core::Calendar, Error> {
            Ok(read_file(path, zone)?.calendar)
        }
    }
}
