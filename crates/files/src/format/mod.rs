//! The kinds of file, told apart by their content. Each is read into sheets.

mod aligned;
pub(super) mod delimited;
mod json;
mod log_lines;
mod promtool;
mod rrdtool;
mod three_gpp;
mod xlsx;
mod xml;
mod zabbix;

use flate2::read::MultiGzDecoder;

use super::frame::Frame;
use super::sheet::Sheet;
use super::times::TimeColumn;
use super::{Error, Notes, Options, events, layout, limits, text};

pub(super) fn frames(
    bytes: &[u8],
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Frame>, Error> {
    if !bytes.starts_with(b"\x1f\x8b") {
        return unpacked_frames(bytes, options, notes);
    }
    match limits::read(MultiGzDecoder::new(bytes)) {
        Err(Error::Io(error)) => Err(Error::Gzip(error)),
        unpacked => unpacked_frames(&unpacked?, options, notes),
    }
}

fn unpacked_frames(
    bytes: &[u8],
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Frame>, Error> {
    if bytes.starts_with(xlsx::PART_MARK) {
        return xlsx::frames(bytes, options, notes);
    }
    let text = text::decode(bytes)?;
    if let Some(code_page) = text::code_page(bytes) {
        notes.push(format!(
            "the file is not Unicode, and its names are read as {}",
            code_page.name()
        ));
    }
    let text = unfenced(&text);
    if three_gpp::is_measurements(text) && xml::is_xml(text) {
        return three_gpp::frames(text, options, notes);
    }
    let sheets = match promtool::sheets(text) {
        Some(sheets) => sheets?,
        None if json::is_json(text) => return json::frames(text, options, notes),
        None if xml::is_xml(text) => vec![rrdtool::exported(text)?],
        None if options.count_rows.is_some() => vec![log(text, options)?],
        None => {
            let printed =
                [rrdtool::sheet, zabbix::sheet, aligned::sheet].iter().find_map(|read| read(text));
            let sheet = printed.unwrap_or_else(|| delimited::sheet(text));
            vec![sheet.map_err(|error| or_log(error, text, options))?]
        }
    };
    let mut frames = Vec::new();
    for sheet in &sheets {
        frames.extend(layout::frames(sheet, options, notes)?);
    }
    match sheets.first().filter(|_| frames.is_empty()) {
        Some(sheet) => Err(or_log(layout::why_empty(sheet, options), text, options)),
        None => Ok(frames),
    }
}

/// A log as a table, if it is one, or else as plain lines. Spaces would split a time from its zone.
fn log(text: &str, options: &Options) -> Result<Sheet, Error> {
    let table = delimited::sheet(text);
    if table.as_ref().is_ok_and(|table| TimeColumn::find_in_log(table).is_some())
        && !delimited::is_spaced(text)
    {
        return table;
    }
    log_lines::sheet(text, &options.zone, usize::MAX).unwrap_or(table)
}

/// Why a text is no table, which may be that it is a log of plain lines.
fn or_log(error: Error, text: &str, options: &Options) -> Error {
    const LINES_ENOUGH: usize = 200;
    const WORDS_OF_A_ROW: usize = 4;
    let is_wordy = lines(text)
        .take(LINES_ENOUGH)
        .any(|(_, line)| line.split_whitespace().count() > WORDS_OF_A_ROW);
    let lines = log_lines::sheet(text, &options.zone, LINES_ENOUGH).and_then(Result::ok);
    let is_log = |lines: &Sheet| {
        (matches!(error, Error::UnknownLayout) && is_wordy) || events::sign_of_log(lines).is_some()
    };
    match lines.filter(is_log) {
        Some(_) => Error::EventLog { sign: "its lines have a time and are not a table".to_owned() },
        None => error,
    }
}

/// Each line that is not blank, with its number.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let end = if text.contains('\n') { '\n' } else { '\r' };
    (1..).zip(text.split(end).map(str::trim)).filter(|(_, line)| !line.is_empty())
}

/// The text within Markdown's code fence, if it was copied with one. Lines keep their numbers.
fn unfenced(text: &str) -> &str {
    let inner = text.strip_prefix("```").and_then(|rest| rest.trim_end().strip_suffix("```"));
    inner.map_or(text, |inner| inner.trim_start_matches(char::is_alphanumeric))
}

/// A number as a cell. One like 1.234 gets a further zero, so that it cannot pass for thousands.
fn plain(number: f64) -> String {
    let text = number.to_string();
    if text.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3) {
        text + "0"
    } else {
        text
    }
}

/// A cell that a program wrote with a decimal point, whatever its language.
fn as_plain(cell: &str) -> String {
    cell.parse().ok().filter(|number: &f64| number.is_finite()).map_or(cell.to_owned(), plain)
}
