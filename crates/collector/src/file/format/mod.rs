//! The kinds of file, told apart by their content. Each is read into sheets.

mod aligned;
pub(super) mod delimited;
mod json;
mod promtool;
mod rrdtool;
mod xlsx;
mod zabbix;

use flate2::read::MultiGzDecoder;

use super::frame::Frame;
use super::{Error, Notes, Options, layout, limits, text};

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
    let sheets = match promtool::sheets(text) {
        Some(sheets) => sheets?,
        None if json::is_json(text) => return json::frames(text, options, notes),
        None => {
            let printed =
                [rrdtool::sheet, zabbix::sheet, aligned::sheet].iter().find_map(|read| read(text));
            vec![printed.unwrap_or_else(|| delimited::sheet(text))?]
        }
    };
    let mut frames = Vec::new();
    for sheet in &sheets {
        frames.extend(layout::frames(sheet, options, notes)?);
    }
    match sheets.first().filter(|_| frames.is_empty()) {
        Some(sheet) => Err(layout::why_empty(sheet)),
        None => Ok(frames),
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
