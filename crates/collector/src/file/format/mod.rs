//! The kinds of file, told apart by their content. Each is read into sheets.

pub(super) mod delimited;
mod json;
mod xlsx;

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
    if json::is_json(text) {
        return json::frames(text, options, notes);
    }
    let sheet = delimited::sheet(text)?;
    let frames = layout::frames(&sheet, options, notes)?;
    if frames.is_empty() { Err(layout::why_empty(&sheet)) } else { Ok(frames) }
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
