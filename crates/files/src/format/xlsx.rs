//! Excel workbooks. The first sheet that holds history is read.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, Xlsx, XlsxError};
use flate2::bufread::DeflateDecoder;

use crate::frame::Frame;
use crate::sheet::Sheet;
use crate::{Error, Notes, Options, layout, limits};

/// What each part of a zip archive starts with.
pub(super) const PART_MARK: &[u8] = b"PK\x03\x04";

type Workbook<'b> = Xlsx<Cursor<&'b [u8]>>;

pub(super) fn frames(
    bytes: &[u8],
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Frame>, Error> {
    check_unpacked_size(bytes)?;
    let mut workbook = Workbook::new(Cursor::new(bytes))?;
    let (names, mut fault) = (workbook.sheet_names(), Error::NoRows);
    for name in &names {
        let sheet = match sheet(&mut workbook, name) {
            Err(Error::Xlsx(XlsxError::NotAWorksheet(_))) => continue,
            sheet => sheet?,
        };
        let frames = layout::frames(&sheet, options, notes)?;
        if !frames.is_empty() {
            if names.len() > 1 {
                notes.push(format!("of the {} sheets, only {name:?} is read", names.len()));
            }
            return Ok(frames);
        }
        if matches!(fault, Error::NoRows | Error::UnknownLayout) {
            fault = layout::why_empty(&sheet, options);
        }
    }
    Err(fault)
}

/// Inflates every part and keeps nothing. The sizes that an archive declares may be false, and
/// calamine holds all of a workbook's strings in memory.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), Error> {
    /// What a part counts for at least, so that their number is limited too.
    const OVERHEAD: u64 = 50_000;
    let mut total = 0;
    for start in (0..bytes.len()).filter(|&at| bytes[at..].starts_with(PART_MARK)) {
        // The header has 30 bytes, of which the last four give the lengths of two more fields.
        let Some(&[a, b, c, d]) = bytes.get(start + 26..start + 30) else { break };
        let fields =
            usize::from(u16::from_le_bytes([a, b])) + usize::from(u16::from_le_bytes([c, d]));
        let mut part = DeflateDecoder::new(bytes.get(start + 30 + fields..).unwrap_or_default());
        // A part that does not inflate is stored as it is, or calamine will report it.
        let _ = io::copy(&mut part.by_ref().take(limits::BYTES.most as u64), &mut io::sink());
        total += OVERHEAD + part.total_out().max(part.total_in());
        limits::BYTES.check(total as usize)?;
    }
    Ok(())
}

/// Reads cell by cell, since two cells far apart would make a huge rectangle.
fn sheet(workbook: &mut Workbook, name: &str) -> Result<Sheet, Error> {
    let mut cells = workbook.worksheet_cells_reader(name)?;
    let (mut sheet, mut row, mut number) = (Sheet::new("row"), Vec::new(), 0);
    let (mut size, mut count) = (0, 0);
    while let Some(cell) = cells.next_cell()? {
        let (down, across) = cell.get_position();
        let (text, across) = (text(cell.get_value()), across as usize);
        if text.is_empty() {
            continue;
        }
        if down as usize + 1 != number {
            sheet.push(number, row.drain(..))?;
            number = down as usize + 1;
        }
        (size, count) = (size + text.len(), count + (across + 1).saturating_sub(row.len()));
        limits::BYTES.check(size)?;
        limits::CELLS.check(count)?;
        row.resize(row.len().max(across + 1), String::new());
        row[across] = text;
    }
    sheet.push(number, row)?;
    Ok(sheet)
}

fn text(cell: &DataRef) -> String {
    match cell {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => super::plain(*number),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::DateTime(time) => time_text(time),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

/// A date, a time of day, or both, to the nearest second: days filled down by a formula drift.
fn time_text(time: &ExcelDateTime) -> String {
    /// The first day of the year 10000.
    const END: f64 = 2_958_466.0;
    if !(0.0..END).contains(&time.as_f64()) {
        return super::plain(time.as_f64());
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let seconds = u32::from(hour) * 3600
        + u32::from(minute) * 60
        + u32::from(second)
        + u32::from(milli >= 500);
    let date = format!("{year:04}-{month:02}-{day:02}");
    let clock = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    match (time.as_f64() < 1.0, seconds) {
        (true, _) => clock,
        (false, 0) => date,
        (false, _) => format!("{date} {clock}"),
    }
}
