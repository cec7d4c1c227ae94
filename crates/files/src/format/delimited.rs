//! Text in which commas, semicolons, tabs, bars or spaces separate the cells.

use csv::{ReaderBuilder, StringRecord};

use crate::cells::{self, Written};
use crate::sheet::{Row, Sheet};
use crate::times::TimeColumn;
use crate::{Error, limits};

pub(crate) fn sheet(text: &str) -> Result<Sheet, Error> {
    let (separator, text) = declared(text).unwrap_or_else(|| (likeliest(text), text));
    // The CSV reader holds a whole row before its cells can be counted.
    limits::CELLS.check(text.bytes().filter(|&byte| byte == separator).count())?;
    let (sheet, last_row) = split(text, separator, usize::MAX)?;
    let is_open =
        last_row.matches('"').count() % 2 == 1 && last_row.trim_end().contains(['\n', '\r']);
    match sheet.rows().last().map(Row::place).filter(|_| is_open) {
        Some(place) => Err(Error::OpenQuote { place }),
        None => Ok(sheet),
    }
}

pub(super) fn is_spaced(text: &str) -> bool {
    declared(text).is_none() && likeliest(text) == b' '
}

/// The separator that a first line such as `sep=;` gives Excel, and the text after it.
fn declared(text: &str) -> Option<(u8, &str)> {
    let rest = text.trim_start_matches('"').strip_prefix("sep=")?;
    let (separator, rest) = rest.split_at_checked(1)?;
    Some((separator.as_bytes()[0], rest.trim_start_matches('"')))
}

/// The separator that gives the most of the first rows a time, and then a number. Commas lose a
/// tie, since they also turn up inside numbers. Spaces are a last resort.
fn likeliest(text: &str) -> u8 {
    let start = &text[..text.floor_char_boundary(1 << 18)];
    let score = |separator: u8| {
        let Ok((sheet, _)) = split(start, separator, 200) else { return (0, 0, 0) };
        let rows_with = |is_it: fn(&str) -> bool| {
            sheet.rows().filter(|row| row.width() > 1 && row.cells().any(is_it)).count()
        };
        (
            rows_with(|cell| Written::parse(cell).is_some()),
            rows_with(cells::is_number),
            rows_with(|_| true),
        )
    };
    let is_spaced =
        || split(start, b' ', 200).is_ok_and(|(sheet, _)| TimeColumn::find(&sheet).is_some());
    let best = [b',', b'|', b';', b'\t']
        .into_iter()
        .map(|mark| (score(mark), mark))
        .max_by_key(|scored| scored.0);
    match best {
        Some(((0, 0, _), _)) if is_spaced() => b' ',
        best => best.map_or(b',', |(_, separator)| separator),
    }
}

/// The first `most` rows, and the text from the last of them on.
fn split(text: &str, separator: u8, most: usize) -> Result<(Sheet, &str), Error> {
    let mut reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut sheet = Sheet::new("line");
    sheet.semicolons = separator == b';';
    // The reader's own count of lines lags after blank lines and carriage returns.
    let line_end = if text.contains('\n') { b'\n' } else { b'\r' };
    let (mut record, mut line, mut rest) = (StringRecord::new(), 1, text);
    while sheet.len() < most && reader.read_record(&mut record)? {
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let next = text.get(start..).unwrap_or(rest).trim_start_matches(['\n', '\r']);
        line += rest
            .bytes()
            .take(rest.len().saturating_sub(next.len()))
            .filter(|&byte| byte == line_end)
            .count();
        rest = next;
        limits::ROWS.check(line)?;
        let cells = record.iter().filter(|cell| separator != b' ' || !cell.is_empty());
        sheet.push(line, cells.map(unquoted))?;
    }
    Ok((sheet, rest))
}

/// After a space, the CSV reader takes quotes for part of the cell.
fn unquoted(cell: &str) -> &str {
    let inner = cell.strip_prefix(" \"").and_then(|rest| rest.trim_end().strip_suffix('"'));
    inner.unwrap_or(cell)
}
