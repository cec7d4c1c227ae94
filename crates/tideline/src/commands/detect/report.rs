//! The incidents found, as text, JSON and CSV.

use std::fmt;
use std::path::Path;

use anyhow::Result;
use jiff::Timestamp;
use serde::Serialize;
use tideline_core::time::format_duration;
use tideline_core::watch::{Ending, Event, Method, Notification};
use tideline_lab::incidents::Accuracy;

use crate::output::{table, write_csv};

#[derive(Serialize)]
pub(super) struct Report {
    method: Method,
    pub(super) rows: usize,
    incidents: Vec<Incident>,
    pub(super) accuracy: Option<Accuracy>,
}

#[derive(Serialize)]
struct Incident {
    #[serde(flatten)]
    notification: Notification,
    /// `None` if the history ends first.
    end: Option<Timestamp>,
    ending: Option<Ending>,
}

impl Report {
    pub(super) fn new(method: Method, rows: usize) -> Self {
        Self { method, rows, incidents: Vec::new(), accuracy: None }
    }

    pub(super) fn record(&mut self, event: Event) {
        match event {
            Event::Began(notification) => {
                self.incidents.push(Incident { notification, end: None, ending: None });
            }
            Event::Ended(end) => {
                if let Some(open) = self.incidents.last_mut() {
                    (open.end, open.ending) = (Some(end.time), Some(end.ending));
                }
            }
        }
    }

    /// When each incident was revealed.
    pub(super) fn times(&self) -> impl Iterator<Item = Timestamp> {
        self.incidents.iter().map(|incident| incident.notification.time)
    }

    /// Writes what was known at each alert, so later readings change nothing in its row.
    pub(super) fn write_alerts(&self, path: &Path) -> Result<()> {
        let rows = self.incidents.iter().map(|Incident { notification: n, .. }| {
            vec![n.time.to_string(), word(n.kind), word(n.priority), word(n.effect), n.to_string()]
        });
        write_csv(path, &["timestamp", "kind", "priority", "effect", "description"], rows)
    }
}

/// What JSON calls a variant.
fn word(variant: impl Serialize) -> String {
    serde_json::json!(variant).as_str().unwrap_or_default().to_owned()
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { method, rows, incidents, accuracy } = self;
        if !incidents.is_empty() {
            let rows = incidents.iter().map(|Incident { notification: n, end, .. }| {
                let lasted = |end: Timestamp| end.duration_since(n.time).unsigned_abs();
                let lasted = end.map_or("open".to_owned(), |end| format_duration(lasted(end)));
                vec![n.time.to_string(), lasted, word(n.priority), n.to_string()]
            });
            writeln!(f, "{}\n", table(&["time", "lasted", "priority", "what"], rows))?;
        }
        writeln!(f, "Incidents in {rows} rows, by the {method} method: {}.", incidents.len())?;
        accuracy.map_or(Ok(()), |accuracy| write!(f, "{accuracy}"))
    }
}
