//! A walk through a document that reads each list of points, under the envelopes that name it.

use std::collections::HashMap;
use std::ops::Range;

use serde_json::{Map, Value};

use super::{joined, monitors, names, points, records, tables};
use crate::cells::is_among;
use crate::error::excerpt;
use crate::frame::Frame;
use crate::sheet::Sheet;
use crate::{Column, Error, Notes, Options, layout, limits};

/// Keys that wrap a series without naming it.
const ENVELOPES: &str =
    "data result results values measures aggregated series frames datapoints MetricDataResults";
/// Keys whose lists describe the query.
const DESCRIPTIONS: &str = "references messages metric group stats ResponseMetadata";

pub(super) fn frames(
    documents: &[Value],
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Frame>, Error> {
    let mut search =
        Search { options, notes, frames: Vec::new(), lists: 0, has_empty_list: false, fault: None };
    search.list(documents, "")?;
    match search.fault {
        _ if !search.frames.is_empty() => Ok(search.frames),
        Some(fault) => Err(fault),
        None if search.has_empty_list => Err(Error::NoRows),
        None => Err(Error::UnknownLayout),
    }
}

struct Search<'a> {
    options: &'a Options,
    notes: &'a mut Notes,
    frames: Vec<Frame>,
    lists: usize,
    has_empty_list: bool,
    fault: Option<Error>,
}

impl Search<'_> {
    fn value(&mut self, value: &Value, name: &str) -> Result<(), Error> {
        match value {
            Value::Array(items) => self.list(items, name),
            Value::Object(fields) => self.object(fields, name),
            _ => Ok(()),
        }
    }

    fn object(&mut self, fields: &Map<String, Value>, name: &str) -> Result<(), Error> {
        let list = |key: &str| fields.get(key).and_then(Value::as_array);
        for warning in list("warnings").into_iter().flatten() {
            self.notes.push(format!("the export carries a warning: {warning}"));
        }
        let is_partial = fields.get("StatusCode").is_some_and(|status| status != "Complete");
        if is_partial || fields.get("NextToken").is_some_and(Value::is_string) {
            self.notes.push("CloudWatch marked this response as incomplete".to_owned());
        }
        if fields
            .get("nextPageToken")
            .and_then(Value::as_str)
            .is_some_and(|token| !token.is_empty())
        {
            self.notes.push("the response has further pages: append them to the file".to_owned());
        }
        if fields.get("resultType").is_some_and(|kind| kind == "vector") {
            return Err(Error::InstantQuery);
        }
        if let Some(sheet) = tables::sheet(fields, name) {
            return self.read(sheet?, name);
        }
        for (key, value) in fields.iter().filter(|(key, _)| !is_among(key, DESCRIPTIONS)) {
            let inner = if is_among(key, ENVELOPES) {
                name.to_owned()
            } else {
                joined(name, &excerpt(key))
            };
            self.value(value, &inner)?;
        }
        Ok(())
    }

    fn list(&mut self, items: &[Value], name: &str) -> Result<(), Error> {
        let known = monitors::series(items)?;
        for (name, series) in &known {
            let before = self.frames.len();
            self.read(series.sheet(name)?, name)?;
            self.frames[before..].iter_mut().for_each(|frame| frame.is_counter = series.is_counter);
        }
        if !known.is_empty() {
            return Ok(());
        }
        self.has_empty_list |= items.is_empty();
        match items.first() {
            Some(first) if first["status"] == "error" && first["error"].is_string() => {
                Err(Error::FailedQuery(first["error"].as_str().unwrap_or_default().to_owned()))
            }
            // As JSON-RPC, Google and Azure say it.
            Some(first) if first["error"]["message"].is_string() => {
                let words = ["message", "data"].map(|key| first["error"][key].as_str());
                Err(Error::FailedQuery(words.into_iter().flatten().collect::<Vec<_>>().join(" ")))
            }
            Some(first) if points::is_tuple(first) => self.read(points::tuples(items, name)?, name),
            Some(_) if records::are_records(items) => {
                let before = self.frames.len();
                self.read(records::sheet(items)?, name)?;
                let columns = self.frames[before..].iter_mut().flat_map(|frame| &mut frame.columns);
                columns.for_each(|column| column.name = joined(name, &column.name));
                Ok(())
            }
            Some(Value::Array(_) | Value::Object(_)) => {
                limits::COLUMNS.check(items.len())?;
                let mut spans = Vec::new();
                for (item, own) in items.iter().zip(names::of(items)) {
                    let before = self.frames.len();
                    self.value(item, &joined(name, &own.unwrap_or_default()))?;
                    spans.push(before..self.frames.len());
                }
                self.tell_apart(items, &spans);
                Ok(())
            }
            None if !name.is_empty() => {
                self.notes.push(format!("{name:?} holds no readings and is left out"));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// Where several items gave a column of one name, adds what those items differ in. Each item's
    /// frames are one of the `spans`.
    fn tell_apart(&mut self, items: &[Value], spans: &[Range<usize>]) {
        // For each name, the only item that has it.
        let mut owners = HashMap::new();
        for (item, span) in spans.iter().enumerate() {
            for column in self.frames[span.clone()].iter().flat_map(|frame| &frame.columns) {
                owners
                    .entry(column.name.clone())
                    .or_insert(Some(item))
                    .take_if(|owner| *owner != item);
            }
        }
        if owners.values().all(Option::is_some) {
            return;
        }
        for (span, own) in
            spans.iter().zip(names::differences(items)).filter(|(_, own)| !own.is_empty())
        {
            for Column { name, .. } in
                self.frames[span.clone()].iter_mut().flat_map(|frame| &mut frame.columns)
            {
                if owners.get(name) == Some(&None) {
                    *name = joined(&excerpt(&own), if name == "value" { "" } else { name });
                }
            }
        }
    }

    fn read(&mut self, sheet: Sheet, name: &str) -> Result<(), Error> {
        self.lists += 1;
        limits::COLUMNS.check(self.lists)?;
        let frames = layout::frames(&sheet, self.options, self.notes)?;
        if frames.is_empty() {
            self.notes
                .push(format!("{:?} holds no readings and is left out", points::or_value(name)));
            self.fault.get_or_insert_with(|| layout::why_empty(&sheet, self.options));
        }
        self.frames.extend(frames);
        Ok(())
    }
}
