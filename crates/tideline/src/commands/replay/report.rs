//! The flags that ask for a report, and writing it.

use std::path::PathBuf;

use anyhow::Result;
use tideline_web::report::{Price, Record, Report};

use crate::input::bad_input;
use crate::output::{progress, write_report};

#[derive(clap::Args)]
pub(crate) struct ReportArgs {
    /// Write the result with its charts, as one page that works offline
    #[arg(long = "report", value_name = "OUT.html")]
    pub(crate) path: Option<PathBuf>,
    /// What one instance costs an hour, such as 0.12 or "0.12 EUR", to show money in the report
    #[arg(long, value_name = "MONEY")]
    price: Option<Price>,
}

impl ReportArgs {
    /// An empty record, if a report is wanted.
    pub(super) fn record(&self) -> Result<Option<Record>> {
        if self.path.is_none() && self.price.is_some() {
            return Err(bad_input("--price is shown in the report: add --report OUT.html"));
        }
        Ok(self.path.is_some().then(Record::default))
    }

    /// Writes the page, if one is wanted.
    pub(super) fn write(&self, report: &Report<'_>) -> Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        let bar = progress("trying other settings", 0);
        let page = report.page(self.price.as_ref(), &move |slots| {
            bar.set_length(slots as u64);
            bar.inc(1);
        })?;
        write_report(path, &page)
    }
}
