//! Rows of text cells, which every format becomes before its cells are understood.

use std::fmt;

use super::{Error, limits};

/// Where in a file something is: a line, a spreadsheet's row or column, or an entry of a list.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    noun: &'static str,
    number: u32,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.noun, self.number)
    }
}

/// The rows that are not blank. All cells share one string, as there may be tens of millions.
pub(crate) struct Sheet {
    /// What the file's format calls a row.
    noun: &'static str,
    /// Whether semicolons separated the cells, as is usual where the decimal mark is a comma.
    pub(crate) semicolons: bool,
    text: String,
    /// Where each cell starts in `text`, and where the last one ends.
    cells: Vec<u32>,
    /// Where each row starts in `cells`, and where the last one ends.
    rows: Vec<u32>,
    numbers: Vec<u32>,
}

impl Sheet {
    pub(crate) fn new(noun: &'static str) -> Self {
        let (text, numbers) = (String::new(), Vec::new());
        Self { noun, semicolons: false, text, cells: vec![0], rows: vec![0], numbers }
    }

    /// A sheet of the same kind, with no rows.
    pub(crate) fn empty(&self) -> Self {
        Self { semicolons: self.semicolons, ..Self::new(self.noun) }
    }

    /// Adds the row that the file knows by `number`, without the empty cells at its end.
    pub(crate) fn push(
        &mut self,
        number: usize,
        cells: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<(), Error> {
        let start = self.cells.len();
        let mut end = start;
        for cell in cells {
            let cell = cell.as_ref().trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
            limits::BYTES.check(self.text.len() + cell.len())?;
            limits::CELLS.check(self.cells.len())?;
            self.text.push_str(cell);
            self.cells.push(self.text.len() as u32);
            if !cell.is_empty() {
                end = self.cells.len();
            }
        }
        self.cells.truncate(end);
        if end > start {
            self.rows.push(end as u32 - 1);
            self.numbers.push(number as u32);
        }
        limits::ROWS.check(self.numbers.len())
    }

    pub(crate) fn len(&self) -> usize {
        self.numbers.len()
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|index| Row { sheet: self, index })
    }
}

/// One row of a [`Sheet`].
#[derive(Clone, Copy)]
pub(crate) struct Row<'s> {
    sheet: &'s Sheet,
    index: usize,
}

impl<'s> Row<'s> {
    pub(crate) fn width(self) -> usize {
        (self.sheet.rows[self.index + 1] - self.sheet.rows[self.index]) as usize
    }

    /// The cell in column `at`, which is empty past the row's end.
    pub(crate) fn cell(self, at: usize) -> &'s str {
        if at >= self.width() {
            return "";
        }
        let Sheet { text, cells, rows, .. } = self.sheet;
        let cell = rows[self.index] as usize + at;
        &text[cells[cell] as usize..cells[cell + 1] as usize]
    }

    pub(crate) fn cells(self) -> impl Iterator<Item = &'s str> + Clone {
        (0..self.width()).map(move |at| self.cell(at))
    }

    pub(crate) fn filled(self) -> impl Iterator<Item = &'s str> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// The rows above this one, nearest first.
    pub(crate) fn above(self) -> impl Iterator<Item = Self> {
        (0..self.index).rev().map(move |index| Self { index, ..self })
    }

    /// This row and those below it.
    pub(crate) fn onward(self) -> impl ExactSizeIterator<Item = Self> {
        (self.index..self.sheet.len()).map(move |index| Self { index, ..self })
    }

    /// What the file knows it by.
    pub(crate) fn number(self) -> usize {
        self.sheet.numbers[self.index] as usize
    }

    pub(crate) fn is_line(self) -> bool {
        self.sheet.noun == "line"
    }

    pub(crate) fn place(self) -> Place {
        Place::new(self.sheet.noun, self.number())
    }
}

impl Place {
    pub(crate) fn new(noun: &'static str, number: usize) -> Self {
        Self { noun, number: number as u32 }
    }
}
