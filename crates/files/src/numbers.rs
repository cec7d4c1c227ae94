//! A column of numbers. Its decimal mark and its unit are decided from all its cells.

use std::cell::OnceCell;

use super::cells::{self, Quantity};
use super::error::excerpt;
use super::sheet::Row;
use super::{DecimalMark, Error, Notes};

/// Reads the columns of one table.
pub(crate) struct Reader<'a> {
    pub(crate) rows: &'a [Row<'a>],
    /// The columns that hold numbers.
    pub(crate) columns: &'a [usize],
    pub(crate) told: Option<DecimalMark>,
    pub(crate) semicolons: bool,
    pub(crate) shared_mark: OnceCell<Option<DecimalMark>>,
}

/// Whether at least half of what a column says is numbers. Otherwise it is a label, or empty.
pub(crate) fn is_numeric(rows: &[Row], at: usize) -> bool {
    let said = rows.iter().map(|row| row.cell(at)).filter(|cell| !cells::is_missing(cell));
    let (mut numbers, mut others) = (0, 0);
    for cell in said.take(1000) {
        *if cells::is_number(cell) { &mut numbers } else { &mut others } += 1;
    }
    numbers > 0 && numbers >= others
}

impl Reader<'_> {
    /// One value per row, in the column's unit without its prefix.
    pub(crate) fn read(
        &self,
        at: usize,
        name: &str,
        notes: &mut Notes,
    ) -> Result<Vec<Option<f64>>, Error> {
        let mark = self.told.map_or_else(|| self.mark(at, name, notes), Ok)?;
        let (mut first_unit, mut first_scaled, mut spelled_out) = (None, None, Vec::new());
        let mut values = Vec::with_capacity(self.rows.len());
        for &row in self.rows {
            let cell = row.cell(at);
            let fault = || (row.place(), name.to_owned(), excerpt(cell));
            let Some(quantity) = Quantity::parse(cell) else {
                if !cells::is_missing(cell) {
                    let (place, column, text) = fault();
                    return Err(Error::BadNumber { place, column, text });
                }
                spelled_out.extend((!cell.is_empty()).then_some(row));
                values.push(None);
                continue;
            };
            let Some(value) = quantity.value(mark) else {
                let (place, column, text) = fault();
                return Err(Error::OtherDecimal { place, column, text });
            };
            // Zero is the same in any unit, and is often written without one.
            if value != 0.0 {
                let (unit, first) = *first_unit.get_or_insert((quantity.unit, cell));
                if unit != quantity.unit {
                    let (place, column, text) = fault();
                    return Err(Error::OtherUnit { place, column, text, first: excerpt(first) });
                }
            }
            first_scaled =
                first_scaled.or(quantity.is_scaled.then_some((cell, value, quantity.unit)));
            values.push(Some(value));
        }
        if let Some((first, value, unit)) = first_scaled {
            let plain = format!("{value} {unit}");
            notes.push(format!(
                "column {name:?} is read without prefixes: {first:?} is {}",
                plain.trim_end()
            ));
        }
        if let Some(row) = spelled_out.first() {
            let (count, text, place) = (spelled_out.len(), excerpt(row.cell(at)), row.place());
            notes.push(format!(
                "column {name:?}: {text:?} at {place} is read as missing ({count} in all)"
            ));
        }
        Ok(values)
    }

    fn quantities(&self, at: usize) -> impl Iterator<Item = (Row<'_>, Quantity<'_>)> {
        self.rows.iter().filter_map(move |&row| Some((row, Quantity::parse(row.cell(at))?)))
    }

    fn shown_mark(&self, at: usize) -> Option<DecimalMark> {
        self.quantities(at).find_map(|(_, quantity)| quantity.mark())
    }

    /// The mark that the column shows, or else the one on which the other columns agree.
    fn mark(&self, at: usize, name: &str, notes: &mut Notes) -> Result<DecimalMark, Error> {
        let mut unclear = None;
        for (row, quantity) in self.quantities(at) {
            if let Some(mark) = quantity.mark() {
                return Ok(mark);
            }
            unclear = unclear.or(quantity.is_unclear().then_some(row));
        }
        let Some(row) = unclear else { return Ok(DecimalMark::Point) };
        let shared = *self.shared_mark.get_or_init(|| {
            let mut marks = self.columns.iter().filter_map(|&at| self.shown_mark(at));
            marks.next().filter(|&first| marks.all(|mark| mark == first))
        });
        let text = excerpt(row.cell(at));
        // 987 beside 1.234 is how thousands look; fixed decimals would have made it 987.000.
        let has_whole = || self.quantities(at).any(|(_, quantity)| !quantity.is_unclear());
        let mark = match shared {
            Some(DecimalMark::Point) if text.contains('.') => return Ok(DecimalMark::Point),
            Some(mark) => mark,
            None if text.contains('.') && !self.semicolons => {
                if !has_whole() {
                    return Ok(DecimalMark::Point);
                }
                DecimalMark::Point
            }
            None => {
                return Err(Error::UnclearDecimal {
                    place: row.place(),
                    column: name.to_owned(),
                    text,
                });
            }
        };
        let word = if mark == DecimalMark::Point { "point" } else { "comma" };
        notes.push(format!(
            "column {name:?}: {text:?} is read with a decimal {word}; --decimal changes that"
        ));
        Ok(mark)
    }
}
