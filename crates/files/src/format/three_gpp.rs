//! 3GPP's performance measurements in XML: TS 32.435, its successor in TS 28.532, and the short
//! element names of TS 32.401.

use std::collections::HashMap;

use jiff::civil::DateTime;
use jiff::{SignedDuration, Timestamp};
use roxmltree::Node;

use super::xml::{self, all, text_of};
use crate::error::excerpt;
use crate::frame::Frame;
use crate::{Column, Error, Notes, Options, Place, cells, limits};

pub(super) fn is_measurements(text: &str) -> bool {
    let opening = &text[..text.floor_char_boundary(4096)];
    ["measCollecFile", "measDataFile", "MeasDataFile", "<mdc"]
        .iter()
        .any(|root| opening.contains(root))
}

/// One result of one counter.
struct Measured<'a> {
    counter: &'a str,
    /// The network element, and the object within it.
    object: String,
    start: Timestamp,
    text: &'a str,
}

/// A frame for each counter of each object. A reading has the time at which its period began.
pub(super) fn frames(
    text: &str,
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Frame>, Error> {
    let (mut frames, mut known) = (Vec::<Frame>::new(), HashMap::new());
    for (lines_before, text) in xml::documents(text) {
        let document = xml::parse(text)?;
        let place = |node: Node| {
            Place::new("line", lines_before + document.text_pos_at(node.range().start).row as usize)
        };
        let mut results = Vec::new();
        for data in all(document.root(), "measData md") {
            let element = all(data, "managedElement measEntity nedn").next();
            let element = element.map_or("", |node| {
                node.attribute("localDn").or(node.attribute("userLabel")).unwrap_or(text_of(node))
            });
            for info in all(data, "measInfo mi") {
                let start = start(info, options)
                    .map_err(|text| Error::BadTime { place: place(info), text })?;
                read(info, element, start, &mut results, notes)
                    .map_err(|node| Error::UnknownCounter { place: place(node) })?;
            }
        }
        // A network element may have far more counters than a table can hold.
        let is_large = results.len() > limits::COLUMNS.most;
        let asked = options
            .column
            .as_deref()
            .filter(|_| is_large)
            .and_then(|name| name.trim().split('{').next());
        for Measured { counter, object, start, text } in results {
            if asked.is_some_and(|asked| !asked.eq_ignore_ascii_case(counter)) {
                continue;
            }
            let value = text.parse().ok().filter(|value: &f64| value.abs() <= cells::LARGEST);
            if value.is_none() && !cells::is_missing(text) {
                notes.push(format!(
                    "counter {:?} has results that are not one number, which are read as missing",
                    excerpt(counter)
                ));
            }
            let name = if object.is_empty() {
                counter.to_owned()
            } else {
                format!("{counter}{{{object}}}")
            };
            let at = *known.entry(name).or_insert_with_key(|name| {
                let columns = vec![Column { name: name.clone(), values: Vec::new() }];
                // Each period is counted from zero.
                frames.push(Frame { times: Vec::new(), columns, is_counter: Some(false) });
                frames.len() - 1
            });
            if frames.len() > limits::COLUMNS.most {
                return Err(Error::TooManyCounters {
                    limit: limits::COLUMNS.most,
                    example: excerpt(counter),
                });
            }
            frames[at].times.push(start);
            frames[at].columns[0].values.push(value);
        }
    }
    Ok(frames)
}

/// When the period of a `measInfo` began, or else the text that is no time.
fn start(info: Node, options: &Options) -> Result<Timestamp, String> {
    let period = all(info, "granPeriod").next();
    let field = |attribute: &str, short: &str| {
        period
            .and_then(|node| node.attribute(attribute))
            .or(all(info, short).next().map(text_of))
            .unwrap_or_default()
    };
    let (end, length) = (field("endTime", "mts"), field("duration", "gp"));
    // The short form is like 20240314100000+0100.
    let spelled = end.split_at_checked(14).and_then(|(digits, zone)| {
        Some(format!("{}{zone}", DateTime::strptime("%Y%m%d%H%M%S", digits).ok()?))
    });
    let time = cells::time(spelled.as_deref().unwrap_or(end), &options.zone)
        .ok_or_else(|| excerpt(end))?;
    let duration = tideline_core::time::parse_duration(length)
        .ok()
        .and_then(|length| SignedDuration::try_from(length).ok());
    duration.and_then(|duration| time.checked_sub(duration).ok()).ok_or_else(|| excerpt(length))
}

/// Adds the results of a `measInfo`. It fails with the object that has a result for no counter.
fn read<'a>(
    info: Node<'a, 'a>,
    element: &str,
    start: Timestamp,
    results: &mut Vec<Measured<'a>>,
    notes: &mut Notes,
) -> Result<(), Node<'a, 'a>> {
    let counters: HashMap<_, _> = numbered(info, "measTypes", "measType mt").collect();
    for values in all(info, "measValue mv") {
        let object = values
            .attribute("measObjLdn")
            .or(all(values, "moid").next().map(text_of))
            .unwrap_or_default();
        let object = [element, object].join(",").trim_matches(',').to_owned();
        let is_suspect =
            all(values, "suspect sf").any(|flag| cells::is_among(text_of(flag), "true 1"));
        if is_suspect {
            notes.push("results that are marked as suspect are read as missing".to_owned());
        }
        for (position, text) in numbered(values, "measResults", "r") {
            let counter = counters.get(&position).ok_or(values)?;
            results.push(Measured {
                counter,
                object: object.clone(),
                start,
                text: if is_suspect { "" } else { text },
            });
        }
    }
    Ok(())
}

/// The words of one `list`, or the `items`, each with its position.
fn numbered<'a>(
    node: Node<'a, 'a>,
    list: &'a str,
    items: &'a str,
) -> impl Iterator<Item = (usize, &'a str)> {
    let words = all(node, list).flat_map(|list| text_of(list).split_whitespace());
    let position = |(at, item): (usize, Node<'a, 'a>)| {
        (item.attribute("p").and_then(|own| own.parse().ok()).unwrap_or(at), text_of(item))
    };
    (1..).zip(words).chain((1..).zip(all(node, items)).map(position))
}
